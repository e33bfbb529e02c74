// The shapes of what the console's server sends.

type Mark = "pass" | "fail" | "incomplete" | "not_measured" | "info";
type StepState = "todo" | "done" | "failed" | "stale" | "unused";
type FieldValues = Record<string, string>;
type Box = [number, number, number, number];

interface Refusal {
  refused: string;
  faults?: FieldValues;
}

interface TextCell {
  text: string;
  verdict: Mark | null;
  note: string;
  bold: boolean;
}

/** Places run from 0 to 1. */
interface Track {
  low: number;
  at: number | null;
  high: number;
}

type DrawnMark =
  | { is: "picture"; box: Box; jpeg: string }
  | {
      is: "text";
      x: number;
      y: number;
      text: string;
      upright: boolean;
      size: number;
      bold: boolean;
      colour: string;
    }
  | {
      is: "shape";
      path: string;
      fill: string;
      pen: { colour: string; width: number; dash: number[] } | null;
      clip: Box | null;
    };

interface TableBlock {
  is: "table";
  columns: { heading: string; align: string }[];
  rows: TextCell[][];
  notes: string[];
  caption: string;
}

interface Drawing {
  is: "drawing";
  title: string;
  width: number;
  height: number;
  marks: DrawnMark[];
}

type Block =
  | { is: "heading"; text: string }
  | { is: "paragraph"; text: string; style: string }
  | { is: "bullets"; items: TextCell[] }
  | { is: "gauges"; items: { name: TextCell; reading: TextCell; verdict: TextCell; track: Track | null }[] }
  | TableBlock
  | Drawing;

interface FormField {
  name: string;
  label: string;
  kind: "text" | "number" | "count" | "lines" | "day" | "switch" | "choice" | "file" | "run" | "meter";
  help: string;
  choices: [string, string][];
  suffixes: string[];
  required: boolean;
  more: boolean;
  value?: string;
  files?: string[];
}

interface Action {
  id: string;
  label: string;
  about: string;
  fields: FormField[];
}

interface StudyStep {
  id: string;
  title: string;
  state: StepState;
  reason: string;
  figures: Block[];
  actions: Action[];
}

interface Study {
  name: string;
  about: string;
  verdict: "pass" | "fail" | "incomplete";
  simulated: boolean;
  current: string | null;
  has_others: boolean;
  steps: StudyStep[];
}

interface NoStudy {
  study: null;
  folder: string;
  studies: string[];
  is_empty: boolean;
}

interface StepDetails {
  blocks: Block[];
  clips: { file: string; format: string; verdict: Mark; jpeg: string; faults: string[] }[];
  files: string[];
}

interface Equipment {
  meters: { name: string; description: string; needs_port: boolean }[];
  ports: string[];
  code: string | null;
}

interface Aim {
  at: "screen" | "inactive_screen" | "background" | "periphery" | "illuminance";
  place: [number, number];
  angle_deg: number;
}

interface JobQuestion {
  number: number;
  lines: string[];
  options: [string, string][];
  typed: string | null;
}

interface Readout {
  label: string;
  text: string;
  advice: string;
  bars: (Track & { label: string; text: string; holds: boolean })[];
}

interface Job {
  id: string;
  action: string;
  step: string;
  title: string;
  values: FieldValues;
  stopping: boolean;
  ending: "done" | "fail" | "refused" | "incomplete" | "fault" | "stopped" | null;
  log: string[];
  output: string;
  heading?: string;
  progress?: [number, number];
  aim?: Aim | null;
  readout?: Readout | null;
  question?: JobQuestion | null;
  results?: { label: string; text: string; note: string; verdict: Mark }[];
  operator?: string;
  simulated?: boolean;
  failure?: { message: string; ways: { label: string; values: FieldValues; complete: boolean }[] } | null;
}

interface News {
  job: Job | null;
  stamp: string;
  busy: string;
}

interface TypedSeat {
  was: number | null;
  name: string;
  distance_m: string;
  angle_deg: string;
}

interface TypedLab {
  revision: string;
  values: FieldValues;
  seats: TypedSeat[];
}

interface LabForm extends TypedLab {
  groups: { title: string; about: string; fields: FormField[] }[];
}

interface LabPreview {
  faults: FieldValues;
  layout: {
    plan: Block[];
    seats: { verdict: Mark; text: string }[];
    advice: string[];
    doubts: string[];
    declarations: FormField[];
  } | null;
}

interface ConnectedDisplay {
  label: string;
  make: string;
  model: string;
  serial: string;
  resolution: [number, number] | null;
}
