import { awsCallName } from './aws';
import type { Call } from './call';
import { databaseCallName } from './database';
import { messagingCallName, type DestinationNames } from './messaging';
import { rpcCallName } from './rpc';

/** Where they differ from OpenTelemetry's, the names of SkyWalking's own agents, which dashboards and alarms use. */
export function libraryCallName(call: Call, destinations: DestinationNames): string | undefined {
  return (
    databaseCallName(call) ??
    messagingCallName(call, destinations) ??
    awsCallName(call, destinations) ??
    rpcCallName(call)
  );
}
