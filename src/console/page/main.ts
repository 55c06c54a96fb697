/** The entry of the console's page. */
import { startKeys } from './shell/keys';
import { startNavigation } from './shell/navigation';
import { startTheme } from './shell/theme';

startTheme();
startKeys();
startNavigation();
