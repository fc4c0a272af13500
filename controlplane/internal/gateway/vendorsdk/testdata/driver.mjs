// The npm package's side of npm_test.go. Each line of input names a function and its arguments.
import { createInterface } from "node:readline";
import OpenAI from "openai";

const script = JSON.parse(process.argv[2]);

// The client reaches the gateway and nothing else.
function connect(apiKey, onRequest) {
  return new OpenAI({
    apiKey,
    baseURL: `${script.url}/ai/v1`,
    defaultHeaders: { "Allot-Feature": script.feature },
    fetch: (url, init) => {
      if (new URL(url).origin !== script.url) throw new Error(`${url} is not the gateway`);
      onRequest?.();
      return fetch(url, { ...init, redirect: "error" });
    },
  });
}

async function models(token) {
  const names = [];
  for await (const model of connect(token).models.list()) names.push(model.id);
  return names;
}

async function converse(token, model, stream) {
  const outcome = { turns: [], requests: 0 };
  const { completions } = connect(token, () => outcome.requests++).chat;
  const params = {
    model,
    max_completion_tokens: script.maxOut,
    tools: [{ type: "function", function: { name: script.toolName, parameters: script.toolSchema } }],
    messages: [
      { role: "system", content: script.system },
      {
        role: "user",
        content: [
          { type: "image_url", image_url: { url: script.image } },
          { type: "text", text: script.question },
        ],
      },
    ],
  };
  try {
    for (;;) {
      const { choices, usage } = stream
        ? await completions.stream({ ...params, stream_options: { include_usage: true } }).finalChatCompletion()
        : await completions.create(params);
      const { message, finish_reason } = choices[0];
      outcome.turns.push({
        text: message.content,
        toolCalls: message.tool_calls?.map((call) => ({ id: call.id, name: call.function.name, arguments: call.function.arguments })),
        finish: finish_reason,
        input: usage.prompt_tokens,
        output: usage.completion_tokens,
        cached: usage.prompt_tokens_details?.cached_tokens,
      });
      if (!message.tool_calls?.length) return outcome;
      params.messages.push(message);
      for (const call of message.tool_calls) {
        params.messages.push({ role: "tool", tool_call_id: call.id, content: script.resultOf + call.function.arguments });
      }
    }
  } catch (error) {
    if (!(error instanceof OpenAI.OpenAIError)) throw error;
    return { ...outcome, failure: { kind: error.constructor.name, status: error.status, reason: error.code, message: error.message } };
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...args] = JSON.parse(line);
  console.log(JSON.stringify(await { models, converse }[name](...args)));
}
