/** A change of the options. */
export interface Fix {
  /** When this is the right one, as a sentence. */
  readonly reason: string;
  /** Source text, to paste into the options. */
  readonly setting: string;
}

/** Things that a user can mend by an option. */
const ADVICE = {
  UNMAPPED_MUTATION: (name: string) =>
    `The mutation "${name}" has no entry in mutationMap, so it invalidates everything. An entry would spare the rest.`,
  MAP_ENTRY_FAILED: (name: string) =>
    `The mutationMap entry for "${name}" failed, so everything was invalidated.`,
  WRITE_THROUGH_FAILED: (name: string) => `The result of "${name}" could not be stored.`,
  IDENTITY_CONFLICT: (field: string) =>
    `There are two values for ${field} of one entity, so its type is now stored by path. ` +
    'Name its true identity in keyFields, or null if it has none, or make the field no-store.',
};

/** `subject` names a mutation, or a field. */
export type Advise = (code: keyof typeof ADVICE, subject: string, cause?: unknown) => void;

/** Gives each piece of advice once. */
export function adviser(warn: (warning: { code: string; message: string; cause: unknown }) => void): Advise {
  const given = new Set<string>();
  return (code, subject, cause) => {
    const message = ADVICE[code](subject);
    if (given.size < given.add(message).size) warn({ code, message, cause });
  };
}
