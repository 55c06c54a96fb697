import type { PluginAliases } from '../startup/plugin-choice';

/** The official agent's names for what has no plugin of its own here. Mongoose shows through its driver. */
export const OFFICIAL_PLUGIN_NAMES: PluginAliases = new Map([
  ['mongoose', undefined],
  ['aws2dynamodb', { plugin: 'aws-sdk', part: 'DynamoDB' }],
  ['aws2lambda', { plugin: 'aws-sdk', part: 'Lambda' }],
  ['aws2sns', { plugin: 'aws-sdk', part: 'SNS' }],
  ['aws2sqs', { plugin: 'aws-sdk', part: 'SQS' }],
]);
