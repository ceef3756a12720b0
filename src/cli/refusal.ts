/** The command cannot be carried out as it was given. The message says how to put that right. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}
