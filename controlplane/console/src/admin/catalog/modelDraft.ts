import { formatCount } from "@/format/amount";
import { isMoney, parseMoney, toDecimal } from "@/format/money";
import { isWhole, parseInt32, parseWhole } from "@/format/whole";
import type { AiModel } from "@/gen/allot/v1/ai_model_pb";

export const apis: Record<string, string> = { openai: "OpenAI", anthropic: "Anthropic" };

/** A model as its form holds it. */
export function draftOf(model: AiModel | undefined, currency: string) {
  const price = (minor?: bigint): string => (minor === undefined ? "" : toDecimal(minor, currency));
  return {
    name: model?.name ?? "",
    api: model?.api ?? "openai",
    upstreamModel: model?.upstreamModel ?? "",
    baseUrl: model?.baseUrl ?? "",
    apiKeyWo: "",
    removeKey: false,
    fallback: model?.fallback ?? "",
    module: model?.module ?? "",
    ownKeys: String(model?.ownKeys ?? ""),
    inputPriceMinor: price(model?.inputPriceMinor),
    outputPriceMinor: price(model?.outputPriceMinor),
    cachedPriceMinor: price(model?.cachedPriceMinor),
    cacheWritePriceMinor: price(model?.cacheWritePriceMinor),
    perTokens: formatCount(model?.perTokens ?? 1_000_000),
    timeoutSeconds: String(model?.timeoutSeconds ?? ""),
    maxOutputTokens: String(model?.maxOutputTokens ?? ""),
    contextTokens: String(model?.contextTokens ?? ""),
  };
}

export type ModelDraft = ReturnType<typeof draftOf>;

const optional = { optional: true };

export const checksOf = (model: AiModel | undefined, currency: string) => ({
  apiKeyWo: (key: string, { api, baseUrl, removeKey }: ModelDraft) =>
    model?.hasApiKey && (api !== model.api || baseUrl.trim() !== model.baseUrl) && key.trim() === "" && !removeKey
      ? "A stored key goes only to the upstream that it was given for. Give it again, or remove it."
      : null,
  inputPriceMinor: isMoney(currency),
  outputPriceMinor: isMoney(currency),
  cachedPriceMinor: isMoney(currency, optional),
  cacheWritePriceMinor: isMoney(currency, optional),
  perTokens: isWhole(1, 1e12),
  timeoutSeconds: isWhole(1, 3600, optional),
  maxOutputTokens: isWhole(1, 1e9, optional),
  contextTokens: isWhole(1, 1e9, optional),
});

/** A draft as the API takes it, but for the name, which never changes. */
export const fieldsOf = (draft: ModelDraft, currency: string) => ({
  api: draft.api,
  upstreamModel: draft.upstreamModel.trim(),
  baseUrl: draft.baseUrl.trim(),
  apiKeyWo: draft.removeKey ? undefined : draft.apiKeyWo.trim(),
  fallback: draft.fallback,
  module: draft.module.trim(),
  ownKeys: draft.ownKeys === "" ? undefined : draft.ownKeys === "true",
  inputPriceMinor: parseMoney(draft.inputPriceMinor, currency),
  outputPriceMinor: parseMoney(draft.outputPriceMinor, currency),
  cachedPriceMinor: parseMoney(draft.cachedPriceMinor, currency),
  cacheWritePriceMinor: parseMoney(draft.cacheWritePriceMinor, currency),
  perTokens: parseWhole(draft.perTokens),
  timeoutSeconds: parseInt32(draft.timeoutSeconds),
  maxOutputTokens: parseWhole(draft.maxOutputTokens),
  contextTokens: parseWhole(draft.contextTokens),
});

export const clearable: (keyof ReturnType<typeof fieldsOf>)[] = [
  "apiKeyWo",
  "fallback",
  "module",
  "ownKeys",
  "cachedPriceMinor",
  "cacheWritePriceMinor",
  "timeoutSeconds",
  "maxOutputTokens",
  "contextTokens",
];
