export { default, type Tag } from '../../compat/tag';
