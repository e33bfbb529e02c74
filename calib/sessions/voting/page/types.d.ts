// What calib tells the pages (calib/sessions/live/views.py), and what they may ask of it (commands.py).

type Values = (number | null)[];
type Status = "waiting" | "watching" | "voting" | "paused" | "finished" | "stopped";
type DeskAction = "play" | "stop" | "next" | "previous";
type Phrase =
  | DeskAction
  | "waiting"
  | "watch"
  | "paused"
  | "finished"
  | "stopped"
  | "offline"
  | "elsewhere"
  | "use_here"
  | "send"
  | "sending"
  | "saved"
  | "not_sent"
  | "missing"
  | "vote_lost"
  | "too_late"
  | "set_slider"
  | "watch_whole"
  | "watch_first"
  | "ask_finish"
  | "finish";

interface Scale {
  question: string;
  form: "grades" | "line" | "number";
  top: number;
  bottom: number;
  /** From the top: a number, and its label. */
  rows: [string, string][];
}

interface Desk {
  has_scenes: boolean;
  seen: number[];
  may_go_back: boolean;
  is_last: boolean;
}

interface Ballot {
  number: number;
  trial: number;
  title: string;
  boxes: string[];
  values: Values;
  sequence: number;
  desk: Desk | null;
}

interface SeatView {
  revision: number;
  start: number;
  status: Status;
  observer: string;
  seat: "yours" | "taken" | "free";
  claims: number;
  language: string;
  phrases: Record<Phrase, string>;
  scale: Scale;
  slider: boolean;
  ballot: Ballot | null;
  missed: { trial: number; boxes: string[] }[];
}

interface Claim {
  do: "claim";
  device: string;
  claims: number;
}

interface Answer {
  do: "answer";
  device: string;
  ballot: number;
  sequence: number;
  values: Values;
}

interface Ask {
  do: "ask";
  device: string;
  ballot: number;
  sequence: number;
  action: DeskAction;
  version: number;
  sure: boolean;
}

type SeatCommand = Claim | Answer | Ask;

interface SeatReply {
  view: SeatView;
  refused: string | null;
}

interface Showing {
  take: number;
  label: string;
}

interface OperatorView {
  revision: number;
  start: number;
  status: Status;
  hold: { number: number; why: "rest" | "pause" | "votes" } | null;
  pausing: boolean;
  place: string | null;
  done: number;
  total: number;
  vote: { label: string; is_open: boolean; lacking: string[] } | null;
  in_hand: Showing[];
  spoilt: (Showing & { faults: string[] })[];
  repeats: string[];
}

type Presence = "connected" | "read" | "absent" | "dark" | "unread" | "slow";

interface OperatorReply {
  view: OperatorView;
  refused: string | null;
  seats: Record<string, Presence>;
}

type OperatorCommand =
  | { do: "go"; hold: number }
  | { do: "pause"; wanted: boolean }
  | { do: "repeat"; take: number }
  | { do: "stop" };
