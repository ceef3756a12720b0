import type { ReactNode } from 'react';
import { onTestFinished } from 'vitest';
import { idle } from '../support/clock.js';
import { load, type Kit } from './versions.js';

export const kits = { 18: load(18), 19: load(19) };

/** Each version of React, with and without StrictMode. */
export const settings = Object.entries(kits).flatMap(([major, kit]) => [
  { title: `React ${major}`, ...stage(kit, false) },
  { title: `React ${major} under StrictMode`, ...stage(kit, true) },
]);

export function stage(kit: Kit, strict: boolean) {
  const { createElement: h, Fragment, StrictMode } = kit.React;
  const wrap = (node: ReactNode) => h(strict ? StrictMode : Fragment, null, node);

  /** Does something, and waits until runs and React have both come to rest. */
  async function act<Value>(action?: () => Value) {
    Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true });
    let value!: Awaited<Value>;
    // React runs effects only as a scope ends, and the runs that those start need a second one.
    kit.React.act(() => void (value = action?.() as Awaited<Value>));
    await kit.React.act(idle);
    return value;
  }

  async function render(node: ReactNode) {
    const element = document.createElement('div');
    const root = kit.createRoot(element);
    const update = (next: ReactNode) => act(() => root.render(wrap(next)));
    const unmount = () => act(() => root.unmount());
    onTestFinished(unmount);
    await update(node);
    return { element, update, unmount };
  }

  /** Mounts a component that calls `useHook`. `seen` holds what that gave in each committed render. */
  async function mount<Value, Props = void>(useHook: (props: Props) => Value, first?: Props) {
    const seen: Value[] = [];
    function Probe({ props }: { props: Props }) {
      const value = useHook(props);
      kit.React.useLayoutEffect(() => void seen.push(value));
      return null;
    }
    const { update, unmount } = await render(h(Probe, { props: first as Props }));
    return {
      seen,
      get now() {
        return seen.at(-1)!;
      },
      rerender: (props: Props) => update(h(Probe, { props })),
      unmount,
    };
  }

  return { ...kit, h, wrap, act, render, mount };
}
