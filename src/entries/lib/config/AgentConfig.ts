export type { AgentConfig } from '../../../compat/config';
export { config as default } from '../../official';
