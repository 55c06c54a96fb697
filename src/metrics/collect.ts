import { runInContext, UNTRACED_CONTEXT } from '../agent/base/context';
import { applicationFamilies } from './application';
import { withoutDuplicates, type Family } from './family';
import { runtimeFamilies, startRuntimeMonitors } from './runtime';
import { metricsGuard } from './support';

/** Reads the metrics that only a started agent has. */
export type AgentFamilies = () => Family[];

export function builtInFamilies(agent: AgentFamilies | undefined): Family[] {
  return [agent, runtimeFamilies].flatMap((source) => (source && metricsGuard.run(source)) ?? []);
}

/** Every metric of this process, each name once. */
export async function collectFamilies(agent?: AgentFamilies): Promise<Family[]> {
  metricsGuard.run(startRuntimeMonitors);
  // A query that an application's collect() makes is part of the scrape, and not traffic.
  const application = await runInContext(UNTRACED_CONTEXT, applicationFamilies);
  return withoutDuplicates([...application, ...builtInFamilies(agent)]);
}
