/** Every view, in the order of the tabs. */
import { alarmsView } from '../views/alarms';
import { chartsView } from '../views/charts';
import { mapView } from '../views/map/map';
import { statementsView } from '../views/statements';
import { traceView } from '../views/trace/trace';
import { tracesView } from '../views/traces';
import type { View } from '../views/view';

export const VIEWS: readonly View[] = [
  tracesView,
  traceView,
  mapView,
  chartsView,
  statementsView,
  alarmsView,
];
