import "@xterm/xterm/css/xterm.css";

import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import { documentWithinPolicy } from "./withinPolicy";

/** Draws a terminal that keeps filling `host`. Shift+Esc takes the keyboard from it to `frame`. */
export function mount(host: HTMLElement, frame: HTMLElement) {
  const style = getComputedStyle(frame);
  const terminal = new Terminal({
    documentOverride: documentWithinPolicy,
    fontFamily: style.fontFamily,
    fontSize: 13,
    scrollback: 5_000,
    minimumContrastRatio: 4.5,
    theme: { background: style.backgroundColor, foreground: style.color },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(host);
  // The shell takes Tab, so the tab order stops at the frame and passes the terminal by.
  terminal.textarea?.setAttribute("tabindex", "-1");

  terminal.attachCustomKeyEventHandler((event) => {
    if (event.key === "Escape" && event.shiftKey) {
      event.preventDefault();
      frame.focus();
      return false;
    }
    if (event.key === "c" && event.ctrlKey && terminal.hasSelection()) {
      // The browser copies the selection, and the next Ctrl+C interrupts.
      setTimeout(() => terminal.clearSelection());
      return false;
    }
    return true;
  });

  // A hidden terminal has no size, which its shell must not be told.
  const sizes = new ResizeObserver(() => host.clientWidth > 0 && fit.fit());
  sizes.observe(host);
  const unmount = () => {
    sizes.disconnect();
    terminal.dispose();
  };
  return { terminal, unmount };
}
