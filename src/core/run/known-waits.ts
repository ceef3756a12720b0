/** What the types of a chain or a run know about its waits. Nothing here exists at run time. */

import type { OpenWait } from '../../../machines/port.js';

/** A wait of which nothing is known. */
export interface AnyWait {
  name: string;
  prompt: unknown;
  answer: unknown;
}

/* eslint-disable @typescript-eslint/no-unused-vars */

/**
 * The waits of a chain or a run, as a union of `{ name, prompt, answer }`. With no argument, they are
 * not known. They type `run.wait`, and never decide whether one chain or run fits the type of another.
 */
export interface KnownWaits<List = AnyWait> {
  // No member uses `List`, so TypeScript ignores it when it compares, yet still infers it.
  readonly '~known'?: true;
}

/* eslint-enable @typescript-eslint/no-unused-vars */

export type ListOf<Waits> = Waits extends KnownWaits<infer List> ? List : never;

/** The detour makes TypeScript work `List` out at once, where it would else nest a level a block. */
type Eager<List> = [KnownWaits<List>][0];

export type MoreWaits<Waits, List> = Eager<ListOf<Waits> | List>;

/** An open `waitFor`, as `run.wait` gives it. */
export interface WaitHandle<Prompt = unknown, Answer = unknown> extends OpenWait {
  readonly prompt: Prompt;
  /** Answers this opening. Rejects, and changes nothing, if it has closed or its schema refuses. */
  answer(
    this: void,
    ...args: undefined extends Answer ? [value?: Answer] : [value: Answer]
  ): Promise<void>;
}

type Field<List, Key extends keyof AnyWait> = List extends AnyWait ? List[Key] : never;

export type WaitName<List> = [List] extends [never]
  ? string & { 'the chain has no waitFor': never }
  : Field<List, 'name'>;

type Matching<List, Name> = List extends AnyWait
  ? Name extends List['name']
    ? List
    : never
  : never;

type Spelt<List> = List extends AnyWait ? (string extends List['name'] ? never : List) : never;

/** A wait that may have any name counts only where none is known to have this one. */
type Named<List, Name> =
  Name extends Field<Spelt<List>, 'name'> ? Matching<Spelt<List>, Name> : Matching<List, Name>;

/** Any of the waits may be the one that opens, so an answer must fit them all. */
type AnswerToAll<List> = (List extends AnyWait ? (answer: List['answer']) => void : never) extends (
  answer: infer Answer,
) => void
  ? Answer
  : never;

/** TypeScript compares two runs' `wait` methods with `any` for the name, and they must always fit. */
type UnlessAny<Name, Type> = unknown extends Name ? Name : Type;

export type PromptFor<List, Name> = UnlessAny<Name, Field<Named<List, Name>, 'prompt'>>;
export type AnswerFor<List, Name> = UnlessAny<Name, AnswerToAll<Named<List, Name>>>;
