// The pages' own model, worked from a test: a JSON line in, and what that page then shows out.
import { webcrypto } from "node:crypto";
import { createInterface } from "node:readline";
import { SeatModel } from "./model.js";

globalThis.crypto ??= webcrypto;
const pages = new Map();
for await (const line of createInterface({ input: process.stdin })) {
  const { page, call, args, nowMs } = JSON.parse(line);
  if (call === "load") pages.set(page, new SeatModel(...args));
  else if (call) pages.get(page)[call](...args);
  const model = pages.get(page);
  const { device, drafts, holdsSeat, ballot, values, undelivered, view } = model;
  const shown = { note: model.note(nowMs), isLocked: model.isLocked(nowMs), seat: view?.seat ?? null };
  console.log(JSON.stringify({ device, drafts, holdsSeat, ballot, values, undelivered, ...shown }));
}
