import { createHmac } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

const stepMs = 30_000;
const base32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

const lastSteps = new Map<string, number>();

/**
 * An unused code of a secret, by RFC 6238. A code works once, and the server takes one
 * a step early, so two come at once and a third may wait for the clock.
 */
export async function totp(secret: string): Promise<string> {
  const key = secret.replace(/[\s=]/g, "").toUpperCase();
  const step = Math.max(Math.floor(Date.now() / stepMs), (lastSteps.get(key) ?? 0) + 1);
  lastSteps.set(key, step);
  await sleep(Math.max(0, (step - 1) * stepMs - Date.now()));

  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(step));
  const digest = createHmac("sha1", decode(key)).update(counter).digest();
  const number = digest.readUInt32BE(digest.readUInt8(19) & 0xf) & 0x7fffffff;
  return String(number % 1e6).padStart(6, "0");
}

function decode(key: string): Buffer {
  const bits = key.replace(/./g, (digit) => base32.indexOf(digit).toString(2).padStart(5, "0"));
  return Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => parseInt(byte, 2)));
}
