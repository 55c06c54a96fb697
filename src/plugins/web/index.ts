import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';
import { RPC_PLUGINS } from './rpc-plugins';

const express = (): typeof import('./express') => require('./express');
const fastify = (): typeof import('./fastify') => require('./fastify');
const hapi = (): typeof import('./hapi') => require('./hapi');
const http = (): typeof import('./http') => require('./http');
const http2 = (): typeof import('./http2') => require('./http2');
const koa = (): typeof import('./koa/application') => require('./koa/application');
const koaRouter = (): typeof import('./koa/router') => require('./koa/router');
const nestjs = (): typeof import('./nestjs') => require('./nestjs');
const next = (): typeof import('./next') => require('./next');

const router = lazy(koaRouter, 'patchRouter');
const egg = lazy(koa, 'patchEgg');

export const WEB_PLUGINS: readonly Plugin[] = [
  { name: 'http', install: (patcher) => http().install(patcher) },
  { name: 'http2', install: (patcher) => http2().install(patcher) },
  {
    name: 'express',
    packages: [
      {
        name: 'express',
        from: '4',
        below: '5',
        files: {
          'lib/router/index.js': lazy(express, 'patchRouter'),
          'lib/router/layer.js': lazy(express, 'patchLayer'),
        },
      },
      // Express 5 has its router in a package of its own.
      { name: 'express', from: '5', below: '6', files: {} },
      {
        name: 'router',
        from: '1',
        below: '3',
        files: { 'index.js': lazy(express, 'patchRouter'), 'lib/layer.js': lazy(express, 'patchLayer') },
      },
    ],
  },
  {
    name: 'koa',
    packages: [
      { name: 'koa', from: '2', below: '4', files: { 'lib/application.js': lazy(koa, 'patchKoa') } },
      { name: 'koa-router', from: '7', below: '15', files: { 'lib/router.js': router } },
      { name: '@koa/router', from: '8', below: '15', files: { 'lib/router.js': router } },
      {
        name: '@koa/router',
        from: '15',
        below: '16',
        files: { 'dist/index.js': router, 'dist/index.mjs': router },
      },
    ],
  },
  {
    name: 'egg',
    packages: [
      { name: 'egg', from: '2', below: '4', files: { 'lib/egg.js': egg } },
      {
        name: 'egg',
        from: '4',
        below: '4.1',
        files: { 'dist/commonjs/lib/egg.js': egg, 'dist/esm/lib/egg.js': egg },
      },
      { name: '@eggjs/router', from: '2', below: '3', files: { 'lib/router.js': router } },
      {
        name: '@eggjs/router',
        from: '3',
        below: '4',
        files: { 'dist/commonjs/Router.js': router, 'dist/esm/Router.js': router },
      },
    ],
  },
  {
    name: 'fastify',
    packages: [
      {
        name: 'fastify',
        from: '3',
        below: '6',
        files: { 'fastify.js': lazy(fastify, 'patchFactory'), 'lib/reply.js': lazy(fastify, 'patchReply') },
      },
    ],
  },
  {
    name: 'hapi',
    packages: [
      {
        name: '@hapi/hapi',
        from: '20',
        below: '22',
        files: { 'lib/request.js': lazy(hapi, 'patchRequest') },
      },
    ],
  },
  {
    name: 'nestjs',
    packages: [
      {
        name: '@nestjs/core',
        from: '8',
        below: '13',
        files: { 'exceptions/exceptions-handler.js': lazy(nestjs, 'patchExceptions') },
      },
    ],
  },
  {
    name: 'next',
    packages: [
      {
        name: 'next',
        from: '15',
        below: '17',
        files: {
          'dist/server/base-server.js': lazy(next, 'patchServer'),
          'dist/server/lib/trace/tracer.js': lazy(next, 'patchTracer'),
        },
      },
    ],
  },
  ...RPC_PLUGINS,
];
