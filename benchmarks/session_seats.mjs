// Many phones in one process: the pages' own model, slider and requests, with no drawing, on a slow network.
// Arguments: the delay each way in ms, and each seat's address. Each tap and round trip is printed as JSON.
import { AsyncLocalStorage } from "node:async_hooks";
import { webcrypto } from "node:crypto";
import { ask, sleep } from "./common.js";
import { SeatModel } from "./model.js";
import { Slider } from "./slider.js";

const [eachWayMs, ...links] = process.argv.slice(2);
const [seat, realFetch] = [new AsyncLocalStorage(), fetch];
globalThis.crypto ??= webcrypto;
globalThis.document = { hidden: false };
Object.defineProperty(globalThis, "location", { get: () => ({ pathname: seat.getStore() }) });
globalThis.fetch = async (address, options) => {
  await sleep(Number(eachWayMs));
  const reply = await realFetch(address, options);
  await sleep(Number(eachWayMs));
  return reply;
};

async function phone() {
  const model = new SeatModel(null);
  let slider = null;

  async function exchange(command) {
    const [device, sentMs] = [command?.device ?? model.device, performance.now()];
    const reply = await ask(command ? "command" : `state?device=${device}`, command);
    if (reply) console.log(JSON.stringify({ tripMs: performance.now() - sentMs }));
    if (reply) model.hear(reply, { device, sentMs, command });
  }

  // At any moment while the scale is up, which may be its very last.
  async function tap() {
    for (;;) {
      await sleep(200 + 1500 * Math.random());
      if (!model.ballot || model.isLocked(performance.now())) continue;
      const value = 1 + Math.floor(5 * Math.random());
      model.mark(0, value);
      console.log(JSON.stringify([model.view.observer, model.ballot.number, value]));
      model.undelivered.forEach(exchange);
    }
  }

  setInterval(() => model.undelivered.forEach(exchange), 1000);
  tap();
  for (;;) {
    await exchange();
    if (model.view?.slider && !slider) slider = Object.assign(new Slider(model), { value: 50 });
    await sleep(slider ? 600 : 200);
  }
}

for (const link of links) seat.run(link, phone);
