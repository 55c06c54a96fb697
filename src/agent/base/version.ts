export const AGENT_NAME = 'contrail-agent';
export const AGENT_VERSION = (require('../../../package.json') as { version: string }).version;
