/** The fixed parts of index.html. */

function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const element = document.querySelector<Kind>(`#${id}`);
  if (!element) throw new Error(`index.html has no #${id}.`);
  return element;
}

export const main = byId('view');
export const tabs = byId('views');
export const statusLine = byId('status');
export const problemBanner = byId('problem');
export const limitsBanner = byId('limits');
export const themeButton = byId('theme');
export const helpButton = byId('help');
export const helpDialog = byId<HTMLDialogElement>('keys');
