import { dirname } from 'node:path';

/** The same for this file and for the bundle that holds it, as both lie one folder down. */
export const distFolder = (): string => dirname(__dirname);
