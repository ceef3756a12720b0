import type { ReactNode } from 'react';
import { StepError } from 'stepchart';
import type { RunView } from 'stepchart/react';
import type { Tone } from './row.js';
import type { Turn } from './use-upload.js';

type Words = [tone: Tone, title: string, detail: string];

const READY: Words = ['quiet', 'Ready', 'The server refuses some parts, and they are sent again.'];

const TURNS: Record<Turn, Words | undefined> = {
  loading: ['quiet', 'One moment', 'The upload is kept in this browser.'],
  elsewhere: [
    'warn',
    'In another tab',
    'Another tab has taken the upload over, so this one has stopped.',
  ],
  here: undefined,
};

function wordsFor({ status, waiting: [wait], steps, result }: RunView): Words {
  if (result?.status === 'completed') return ['good', 'Published', 'The files can be downloaded.'];
  if (result?.status === 'detached') {
    return ['bad', 'Stopped', `The upload could not be saved. ${result.error?.message ?? ''}`];
  }
  if (result) {
    const left = result.errors.some(({ hook }) => hook !== undefined);
    const rollback = left ? 'Some files could not be removed.' : 'The upload was rolled back.';
    if (result.status !== 'failed') return ['quiet', 'Cancelled', rollback];
    const { error } = result;
    const rejected = error instanceof StepError && error.path === 'decide/rejected/refuse';
    if (rejected) return ['quiet', 'Rejected', rollback];
    return [
      'bad',
      'Failed',
      `${(error.cause as Error | undefined)?.message ?? error.message} ${rollback}`,
    ];
  }
  if (status === 'cancelling') return ['warn', 'Cancelling', 'Removing what was uploaded.'];
  if (status === 'pausing') return ['warn', 'Pausing', 'The steps that are running finish first.'];
  if (status === 'paused') return ['warn', 'Paused', 'Nothing starts until you resume.'];
  if (wait) return ['busy', String(wait.prompt), 'Nothing is public until you approve.'];
  if (steps.some(({ path, status }) => status === 'failed' && !path.includes('/'))) {
    return ['warn', 'Rolling back', 'Removing what was uploaded.'];
  }
  if (steps.some(({ name }) => name === 'publish')) return ['busy', 'Publishing', 'One moment.'];
  return ['busy', 'Uploading', 'Two files at a time.'];
}

interface Props {
  turn: Turn;
  snapshot?: RunView;
  children: ReactNode;
}

export function Status({ turn, snapshot, children }: Props) {
  const [tone, title, detail] = TURNS[turn] ?? (snapshot ? wordsFor(snapshot) : READY);
  return (
    <div className={`status ${tone}`}>
      <p role="status">
        <strong>{title}</strong> {detail}
      </p>
      {children}
    </div>
  );
}
