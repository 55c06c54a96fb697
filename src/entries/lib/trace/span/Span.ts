export type { OfficialSpan as default } from '../../../../compat/span';
