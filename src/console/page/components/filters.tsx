/** Filters. Each shows one parameter of the address, and changes it there. */
import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext, useLayoutEffect, useRef } from 'preact/hooks';
import type { ServiceParts } from '../data/metadata';
import { DEFAULT_RANGE } from '../data/period';
import { link, setParams, type Params, type Route } from '../data/route';
import { dateOf } from './format';

type Option = readonly [value: string, text: string];

interface Field {
  readonly name: string;
  readonly label: string;
}

interface ChoiceProps extends Field {
  readonly options: Option[];
  /** The parameters that a choice empties. */
  readonly clears?: string[];
  /** The text for a value that is in the address and not among the options. */
  readonly unlisted?: (value: string) => string;
}

interface EntryProps extends Field {
  readonly placeholder: string;
  readonly type?: 'number' | 'search';
  readonly suggestions?: string[];
}

const RANGES: Option[] = [
  ['10', '10 minutes'],
  ['', `${DEFAULT_RANGE} minutes`],
  ['60', '1 hour'],
  ['360', '6 hours'],
  ['1440', '24 hours'],
];

/** Undefined until the view has loaded. */
const ShownParams = createContext<Params | undefined>(undefined);

const optionsOf = (none: string, names: string[] = []): Option[] => [
  ['', none],
  ...names.map((name): Option => [name, name]),
];

export function Choice({ name, label, options, clears = [], unlisted = String }: ChoiceProps): VNode {
  const params = useContext(ShownParams);
  const chosen = params?.[name] ?? '';
  const all = params ? [...options] : [];
  if (params && !all.some(([value]) => value === chosen)) all.push([chosen, unlisted(chosen)]);
  const emptied = Object.fromEntries(clears.map((other) => [other, '']));
  return (
    <label class="field">
      <span>{label}</span>
      <select
        name={name}
        value={chosen}
        disabled={all.length === 1}
        onChange={({ currentTarget }) => setParams({ ...emptied, [name]: currentTarget.value })}
      >
        {all.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Entry({ name, label, placeholder, type, suggestions = [] }: EntryProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  const value = useContext(ShownParams)?.[name] ?? '';
  // Only a new address may overwrite what is being typed.
  useLayoutEffect(() => {
    if (input.current) input.current.value = value;
  }, [value]);
  const kind = type === 'number' ? { type, min: 0 } : type && { type };
  return (
    <label class="field">
      <span>{label}</span>
      <input
        {...kind}
        ref={input}
        name={name}
        placeholder={placeholder}
        list={`${name}-suggestions`}
        autocomplete="off"
        onChange={({ currentTarget }) => setParams({ [name]: currentTarget.value.trim() })}
      />
      <datalist id={`${name}-suggestions`}>
        {suggestions.map((text) => (
          <option value={text} />
        ))}
      </datalist>
    </label>
  );
}

export const ServiceChoices = ({ services, parts }: { services?: string[]; parts?: ServiceParts }): VNode => (
  <>
    <Choice
      name="service"
      label="Service"
      options={optionsOf('All services', services)}
      clears={['endpoint', 'instance', 'database']}
    />
    <Choice
      name="endpoint"
      label="Endpoint"
      options={optionsOf('All endpoints', parts?.endpoints)}
      clears={['instance']}
    />
    <Choice
      name="instance"
      label="Instance"
      options={optionsOf('All instances', parts?.instances)}
      clears={['endpoint']}
    />
  </>
);

export const DatabaseChoice = ({ none, databases }: { none: string; databases?: string[] }): VNode => (
  <Choice
    name="database"
    label="Database"
    options={optionsOf(none, databases)}
    clears={['service', 'endpoint', 'instance']}
  />
);

/** The given filters, then the period. */
export function FilterBar(props: { route?: Route; hidden?: boolean; children?: ComponentChildren }): VNode {
  const { route, hidden = false, children } = props;
  const to = new Date(Number(route?.params.to)).getTime();
  return (
    <div class="filters" role="search" hidden={hidden}>
      <ShownParams.Provider value={route?.params}>
        {children}
        <Choice name="range" label="Period" options={RANGES} unlisted={(minutes) => `${minutes} minutes`} />
      </ShownParams.Provider>
      <span class="pinned">
        {route && to > 0 && (
          <>
            {`Up to ${dateOf(to)} `}
            <a href={link(route.view, { ...route.params, to: '' })}>Go to now</a>
          </>
        )}
      </span>
    </div>
  );
}
