import { Notice } from '../components/text';
import type { View } from './view';

export const notFoundView: View = {
  name: '',
  title: 'Not found',
  load: () => Promise.resolve(),
  Page: () => (
    <Notice title="There is no such view">
      <a href="#/traces">Go to the traces</a>
    </Notice>
  ),
};
