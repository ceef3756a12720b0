/** What the keys do: they answer the open waits one by one, and otherwise pause, resume and cancel. */

import type { Key } from 'node:readline';
import { count, type Body, type OpenWait, type RunSnapshot } from '../../../machines/port.js';
import type { Run } from '../../core/index.js';
import { expectedAnswer } from './expected-answer.js';
import { Question } from './question.js';
import type { Picture } from './screen.js';
import { oneLine } from './text.js';

export type ControlledRun = Pick<Run, 'pause' | 'resume' | 'cancel' | 'answer'> & {
  getSnapshot(): RunSnapshot;
};

const hint = (text: string): Picture => ({ lines: [[[text, 'dim']]] });

export class Controls {
  readonly #run: ControlledRun;
  readonly #body: Body;
  readonly #print: (text: string) => void;
  #question: Question | undefined;
  /** The question whose long prompt has been printed. */
  #printed: Question | undefined;
  /** Escape has hidden the questions, to free the letter keys. */
  #questionsHidden = false;

  constructor(run: ControlledRun, body: Body, print: (text: string) => void) {
    this.#run = run;
    this.#body = body;
    this.#print = print;
  }

  press(text: string | undefined, key: Key): void {
    const enter = key.name === 'return' || key.name === 'enter';
    const question = this.#questionsHidden ? undefined : this.#question;
    if (!question) {
      if (enter) this.#questionsHidden = false;
      else if (!key.ctrl && !key.meta) this.#command(key.name);
      return;
    }
    const { waiting } = this.#run.getSnapshot();
    const position = waiting.findIndex(({ id }) => id === question.wait.id);
    if (position < 0 && (enter || key.name === 'escape')) this.#question = undefined;
    else if (key.name === 'escape') this.#questionsHidden = true;
    else if (enter) void question.send();
    else if (key.name !== 'tab') question.type(text, key);
    else if (waiting.length > 1) this.#ask(waiting[(position + 1) % waiting.length]);
  }

  draw({ status, waiting }: RunSnapshot, width: number): Picture {
    if (!waiting.some(({ id }) => id === this.#question?.wait.id)) {
      // The rest of what is being typed must not pass for commands, or for another wait's answer.
      if (this.#question?.begun && !this.#questionsHidden && status !== 'cancelling') {
        return hint(`${oneLine(this.#question.wait.path)} no longer waits. Press Enter.`);
      }
      this.#ask(waiting[0]);
    }
    const question = this.#question;
    const paused = status === 'paused' || status === 'pausing';
    if (question && !this.#questionsHidden) {
      const overflow = this.#printed === question ? undefined : question.overflow(width);
      if (overflow) {
        this.#printed = question;
        this.#print(overflow);
      }
      const others = waiting.length > 1 ? `Tab next of ${waiting.length}  ` : '';
      return question.draw(width, `${others}Esc keys`);
    }
    if (status === 'cancelling') return { lines: [] };
    const answer = question ? `  Enter answer ${count(waiting.length, 'wait')}` : '';
    return hint(`${paused ? 'r resume' : 'p pause'}  c cancel${answer}`);
  }

  #ask(wait: OpenWait | undefined): void {
    const expected = wait && expectedAnswer(this.#body, wait.path);
    this.#question = wait && new Question(wait, this.#run.answer, expected);
    if (!wait) this.#questionsHidden = false;
  }

  #command(name: string | undefined): void {
    if (name === 'p') this.#run.pause();
    if (name === 'r') this.#run.resume();
    if (name === 'c') this.#run.cancel();
  }
}
