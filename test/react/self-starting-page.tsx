// Two components that start a run as they mount, one by `autoStart` and one from an effect.
import { StrictMode, useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { chain } from 'stepchart';
import { mountInspector } from 'stepchart/inspector';
import { useChain } from 'stepchart/react';

const { attach } = mountInspector(document.querySelector('aside')!);

const noting = (name: string) =>
  chain<{ note: string }>(name).tap('note', ({ note }) => {
    document.querySelector('output')!.append(note);
  });
const [byOption, byEffect] = [noting('by-option'), noting('by-effect')];

function ByOption() {
  return useChain(byOption, { autoStart: { input: { note: 'a' } }, onStart: attach }).snapshot
    .status;
}

function ByEffect() {
  const { start, snapshot } = useChain(byEffect);
  useEffect(() => attach(start({ note: 'b' })), [start]);
  return snapshot.status;
}

createRoot(document.querySelector('main')!).render(
  <StrictMode>
    <ByOption /> <ByEffect />
  </StrictMode>,
);
