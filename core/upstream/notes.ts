export type Path = readonly (string | number)[];

/** What else is known of the values of one reply, as a tree that follows its data. */
export class Notes {
  readonly children = new Map<string | number, Notes>();
  /** An error is at this path or under it. */
  failed = false;
  /** What resolvers said of this value, and of the fields of the objects in it, as one Cache-Control string. */
  cacheControl = '';

  /** Of several things that are said, the strictest holds. */
  say(cacheControl: string): void {
    if (cacheControl !== this.cacheControl) this.cacheControl += (this.cacheControl && ',') + cacheControl;
  }

  at(path: Path, onStep?: (notes: Notes) => void): Notes {
    return path.reduce<Notes>((notes, step) => {
      let child = notes.children.get(step);
      if (!child) notes.children.set(step, (child = new Notes()));
      onStep?.(child);
      return child;
    }, this);
  }

  fail(path: Path): void {
    this.at(path, (notes) => (notes.failed = true));
  }
}
