/** Shows the view that the address names, and keeps it fresh. */
import { render } from 'preact';
import { focusByKey } from '../components/focus';
import { colourOf } from '../components/service-chip';
import { loadServices } from '../data/metadata';
import { periodOf } from '../data/period';
import { currentRoute, link } from '../data/route';
import { loadStatus } from '../data/status';
import { notFoundView } from '../views/not-found';
import type { Loaded, View } from '../views/view';
import { main, tabs } from './elements';
import { showProblem, showStatus } from './status';
import { VIEWS } from './views';

const REFRESH_MS = 4000;

interface Visit {
  readonly view: View;
  readonly id: string;
  readonly cameFrom?: string;
}

let current: Visit | undefined;
let timer: number | undefined;
let lastList = '#/traces';
let turn = 0;

function draw({ view, id, cameFrom }: Visit, loaded?: Loaded<unknown>): void {
  const focused = document.activeElement?.getAttribute('data-key');
  const hadFocus = main.contains(document.activeElement);
  render(<view.Page key={id} loaded={loaded} lastList={lastList} cameFrom={cameFrom} />, main);
  // A row loses the focus when a new order moves it.
  if (focused && hadFocus && !main.contains(document.activeElement))
    focusByKey(main, focused, { preventScroll: true });
}

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const [mine, visit] = [++turn, current];
  if (!visit) return;
  try {
    const [{ status, timeInfo }, names] = await Promise.all([loadStatus(), loadServices()]);
    // In order of name, so that the hues are the same after a reload.
    names.services.forEach(colourOf);
    showStatus(status);
    const route = currentRoute();
    const context = { ...route, ...names, status, period: periodOf(route.params, timeInfo) };
    const data = await visit.view.load(context);
    if (mine !== turn) return;
    draw(visit, { data, context });
    showProblem();
  } catch (error) {
    if (mine !== turn) return;
    showProblem(error);
  }
  if (!document.hidden) timer = setTimeout(refresh, visit.view.refreshMs ?? REFRESH_MS);
}

function showTabs(active: string): void {
  const links = VIEWS.filter(({ under }) => !under).map(({ name, title }) => (
    <a key={name} href={link(name)} aria-current={name === active ? 'page' : undefined}>
      {title}
    </a>
  ));
  render(links, tabs);
}

function navigate(): void {
  const route = currentRoute();
  const view = VIEWS.find(({ name }) => name === route.view) ?? notFoundView;
  if (route.view === 'traces') lastList = location.hash || lastList;
  showTabs(view.under ?? view.name);
  if (current?.view !== view || current.id !== route.id) {
    const previous = current;
    current = { view, id: route.id, cameFrom: previous?.id };
    document.title = `${view.title} · Contrail`;
    draw(current);
    if (previous) main.focus();
    scrollTo(0, 0);
  }
  void refresh();
}

export function startNavigation(): void {
  main.replaceChildren();
  addEventListener('hashchange', navigate);
  document.addEventListener('visibilitychange', () => document.hidden || refresh());
  navigate();
}
