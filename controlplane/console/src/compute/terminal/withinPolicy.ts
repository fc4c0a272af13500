import { styleNonce } from "@/app/nonce";

/** The document to give xterm.js as its `documentOverride`, which lets it draw under the Content-Security-Policy. */
export const documentWithinPolicy = new Proxy(document, {
  get(target, name): unknown {
    if (name === "createElement") return createElement;
    const value: unknown = Reflect.get(target, name);
    return typeof value === "function" ? value.bind(target) : value;
  },
});

function createElement(tag: string): HTMLElement {
  const element = document.createElement(tag);
  if (tag === "div") element.appendChild = appendWithNonce;
  return element;
}

/** A <style> gets its nonce as it is attached, since xterm.js makes the scrollbar's with the real document. */
function appendWithNonce<Child extends Node>(this: HTMLElement, child: Child): Child {
  if (child instanceof HTMLStyleElement) child.nonce = styleNonce;
  this.append(child);
  return child;
}

// True colour is set as a style attribute, which the policy refuses. It allows the same through the CSSOM.
// xterm.js makes a row's spans with the real document, whatever it is given, so this has to hold for every span.
HTMLSpanElement.prototype.setAttribute = function (this: HTMLElement, name: string, value: string) {
  if (name === "style") this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
};
