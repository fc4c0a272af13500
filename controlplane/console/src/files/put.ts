import { Code, ConnectError } from "@connectrpc/connect";
import { contentUrl, type Place } from "./place";

export interface Transfer {
  place: Place;
  content: Blob;
  /** Without it, a name that is in use is refused with NAME_TAKEN. */
  replace: boolean;
  signal: AbortSignal;
  onProgress: (sentBytes: number) => void;
}

/** Sends one file, by XMLHttpRequest because fetch tells no progress. A refusal has the form of an RPC's. */
export function put({ place, content, replace, signal, onProgress }: Transfer): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", contentUrl(place));
    request.responseType = "json";
    request.setRequestHeader("Content-Type", "application/octet-stream");
    if (!replace) request.setRequestHeader("If-None-Match", "*");
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onload = () => (request.status === 200 ? resolve() : reject(refusal(request)));
    request.onerror = () => reject(new Error("The upload broke off. Check your connection, and that the file is still there."));
    request.onabort = () => reject(new Error("The upload was canceled."));
    signal.addEventListener("abort", () => request.abort());
    request.send(content);
  });
}

function refusal(request: XMLHttpRequest): Error {
  const body = request.response as { message?: string } | null;
  if (!body?.message) return new Error(`A proxy in front of Allot answered with HTTP ${request.status}. Tell your operator.`);
  const headers = ["Allot-Reason", "X-Request-Id", "Retry-After"].map((name) => [name, request.getResponseHeader(name) ?? ""]);
  return new ConnectError(body.message, Code.Unknown, Object.fromEntries(headers) as Record<string, string>);
}
