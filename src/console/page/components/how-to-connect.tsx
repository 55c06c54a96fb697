/** What an empty console shows. */
import type { VNode } from 'preact';
import { CodeBlock } from './code-block';

export const HowToConnect = ({ grpcAddress }: { grpcAddress: string }): VNode => (
  <div class="notice connect">
    <h2>Waiting for the first trace</h2>
    <p>Start your service with the agent and send it a request. Its trace will appear here.</p>
    <CodeBlock
      title="In your service’s folder"
      text={`SW_AGENT_NAME=my-service \\\nSW_AGENT_COLLECTOR_BACKEND_SERVICES=${grpcAddress} \\\nnode -r contrail-agent app.js`}
    />
    <CodeBlock title="Or, next time, start both at once" text="npx --no contrail console -- node app.js" />
    <p>
      Any other SkyWalking agent can report to <code>{grpcAddress}</code> too.
    </p>
  </div>
);
