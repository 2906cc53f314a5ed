import { causeOf } from "./messages";
import type { Layer, ProblemData, ProblemKind, Secrets } from "./protocol";

/** The library's kinds, and those that only the page meets. */
export type Kind = ProblemKind | "crashed" | "unwritable" | "tooLarge";

/** An error, sorted by what a person can do about it. */
export class Problem extends Error {
  needs: (keyof Secrets)[] = [];
  layers: Layer[] = [];

  constructor(
    readonly kind: Kind,
    cause = "",
  ) {
    super(cause);
  }

  /** Whether leaving out some entries may save the rest. */
  get rescuable(): boolean {
    return this.kind === "damaged" || this.kind === "unsafe";
  }

  static fromLibrary({ kind, cause, needs = [], layers = [] }: ProblemData): Problem {
    return Object.assign(new Problem(kind, cause), { needs, layers });
  }

  /** Takes anything that was thrown. */
  static from(error: unknown, kind: Kind = "other"): Problem {
    if (error instanceof Problem) {
      return error;
    }
    const cancelled = error instanceof DOMException && error.name === "AbortError";
    return new Problem(cancelled ? "cancelled" : kind, causeOf(error));
  }
}
