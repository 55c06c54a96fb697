export { ContextManager as default } from '../../../official';
