import type { PackageSupport, Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';

const amqplib = (): typeof import('./amqplib') => require('./amqplib');
const kafkajs = (): typeof import('./kafkajs') => require('./kafkajs');
const mqtt = (): typeof import('./mqtt') => require('./mqtt');
const nats = (): typeof import('./nats') => require('./nats');

const natsFilesIn = (folder: string): PackageSupport['files'] => ({
  [`${folder}/headers.js`]: lazy(nats, 'patchHeaders'),
  [`${folder}/nats.js`]: lazy(nats, 'patchConnection'),
});

export const MESSAGING_PLUGINS: readonly Plugin[] = [
  {
    name: 'amqplib',
    packages: [
      {
        name: 'amqplib',
        from: '0.7',
        below: '3',
        files: {
          'lib/connect.js': lazy(amqplib, 'patchConnect'),
          'lib/channel.js': lazy(amqplib, 'patchChannel'),
          'lib/channel_model.js': lazy(amqplib, 'patchModel'),
          'lib/callback_model.js': lazy(amqplib, 'patchModel'),
        },
      },
    ],
  },
  {
    name: 'amqp-connection-manager',
    packages: [
      {
        name: 'amqp-connection-manager',
        from: '3.9',
        below: '6',
        files: {
          'dist/cjs/ChannelWrapper.js': lazy(amqplib, 'patchChannelWrapper'),
          'dist/esm/ChannelWrapper.js': lazy(amqplib, 'patchChannelWrapper'),
        },
      },
    ],
  },
  {
    name: 'kafkajs',
    packages: [
      {
        name: 'kafkajs',
        from: '1.16',
        below: '3',
        files: {
          'src/producer/sendMessages.js': lazy(kafkajs, 'patchSendMessages'),
          'src/consumer/index.js': lazy(kafkajs, 'patchConsumer'),
        },
      },
    ],
  },
  {
    name: 'nats',
    packages: [
      { name: 'nats', from: '2.6', below: '3', files: natsFilesIn('lib/nats-base-client') },
      { name: '@nats-io/nats-core', from: '3', below: '4', files: natsFilesIn('lib') },
    ],
  },
  {
    name: 'mqtt',
    packages: [
      { name: 'mqtt', from: '4', below: '5', files: { 'lib/client.js': lazy(mqtt, 'patchClient') } },
      {
        name: 'mqtt',
        from: '5.0.3',
        below: '6',
        files: { 'build/lib/client.js': lazy(mqtt, 'patchClient') },
      },
    ],
  },
];
