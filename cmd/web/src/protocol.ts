// What the page asks of the Go half. internal/session has the same types, and says what they mean.

export interface EntryID {
  archive: number;
  entry: number;
}

/** The keys are in base64. */
export interface Secrets {
  password?: string;
  key?: string;
  signerKey?: string;
}

export type ViewName = "" | "phone" | "app" | "installed";

export interface Input {
  inside?: EntryID;
  name?: string;
  suited?: boolean;
  view?: ViewName;
  pick?: string;
  raw?: boolean;
  keepGoing?: boolean;
  secrets?: Secrets;
}

export interface Field {
  name: string;
  value: string;
  fields?: Field[];
}

export interface Layer {
  format: string;
  path: string;
  fields: Field[];
  checks?: string[];
  choices?: string[];
}

export interface Report {
  entries: number;
  leftOut: string[];
  warnings: string[];
}

export interface Opened {
  archive: number;
  view: ViewName;
  entries: number;
  layers: Layer[];
  report: Report;
}

export interface Row {
  parent: number;
  name: string;
  type: "file" | "directory" | "symlink" | "fifo" | "char" | "block";
  size: number;
  time: number;
}

export interface Xattr {
  name: string;
  size: number;
  /** Its first bytes, in base64. */
  start?: string;
}

export interface Description {
  mode: number;
  uid: number;
  gid: number;
  user: string;
  group: string;
  link: string;
  device: string;
  xattrs?: Xattr[];
  stored?: Field[];
}

/** An Item of readers/inspect, under its Go names. */
export interface Software {
  Path: string;
  Kind: "package" | "image" | "bundle" | "executable";
  Status: "valid" | "adhoc" | "untrusted" | "invalid" | "unsigned";
  Verdict: string;
  Problems: string[] | null;
  Objections: string[] | null;
  Signer: string;
  Identifier: string;
  Team: string;
  Timestamp: string;
  Expired: boolean;
  Notarized: boolean;
  ID: string;
  Name: string;
  Version: string;
  Build: string;
  MinimumOS: string;
  Architectures: string[] | null;
  Scripts: string[] | null;
  Entitlements: object | null;
}

export interface Inspection {
  items: Software[];
  unread?: string[];
  /** A PNG, in base64. */
  icon?: string;
}

export type Format = "zip" | "tar" | "json";

export interface Selected extends EntryID {
  folder: string;
}

type Nothing = Record<string, never>;

export interface Methods {
  start: { params: Nothing; result: string };
  open: { params: Input; result: Opened };
  close: { params: number; result: Nothing };
  list: { params: { archive: number; from: number; count: number }; result: Row[] };
  describe: { params: EntryID; result: Description };
  identify: { params: Input; result: Layer[] };
  read: { params: EntryID & { limit?: number }; result: Nothing };
  picture: { params: EntryID; result: Nothing };
  inspect: { params: Input; result: Inspection };
  saveAll: { params: { input: Input; format: Format }; result: Report };
  saveSome: { params: { items: Selected[]; format: Format; keepGoing: boolean }; result: Report };
}

export type ProblemKind =
  "cancelled" | "secret" | "unreadable" | "storage" | "unknown" | "unsupported" | "unsafe" | "damaged" | "limit" | "other";

export interface ProblemData {
  kind: ProblemKind;
  cause: string;
  needs?: (keyof Secrets)[];
  layers?: Layer[];
}

export interface Reply<Result> {
  result: Result;
  problem?: ProblemData;
}
