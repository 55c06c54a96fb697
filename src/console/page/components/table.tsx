import type { ComponentChildren, VNode } from 'preact';

export interface Row {
  readonly key: string;
  readonly failed?: boolean;
  /** In the order of the columns. */
  readonly cells: ComponentChildren[];
}

/** `columns` maps each column's class to its title. */
export function Table({ columns, rows }: { columns: Record<string, string>; rows: Row[] }): VNode {
  const classes = Object.keys(columns);
  return (
    <table class="card">
      <thead>
        <tr>
          {classes.map((name) => (
            <th class={name} scope="col">
              {columns[name]}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ key, failed, cells }) => (
          <tr key={key} class={failed ? 'failed' : undefined}>
            {cells.map((cell, i) => (
              <td class={classes[i]}>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The link that a whole row follows, and that j and k stop at. */
export const RowLink = (props: { href: string; rowKey: string; children: ComponentChildren }): VNode => (
  <a class="row-link" href={props.href} data-row="" data-key={props.rowKey}>
    {props.children}
  </a>
);

export const Meter = ({ share }: { share: number }): VNode => (
  <span class="meter" style={{ '--share': share || 0 }} />
);
