import { api } from './entries/single-copy';

api.startFromPreload();
