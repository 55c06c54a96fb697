import { loadCompat } from '../../single-copy';

loadCompat().startFromEgg(module.isPreloading);
