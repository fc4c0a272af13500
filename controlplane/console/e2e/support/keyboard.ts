import type { Locator } from "@playwright/test";

const mostStops = 80;

/** Presses Tab until a control has the focus, and fails if the keyboard can't reach it. */
export async function tabTo(control: Locator): Promise<void> {
  await control.waitFor();
  for (let stops = 0; stops < mostStops; stops++) {
    if (await control.evaluate((element) => element === document.activeElement)) return;
    await control.page().keyboard.press("Tab");
  }
  throw new Error(`${mostStops} presses of Tab did not reach ${control}`);
}

/** Tabs to a field, and types into it. */
export async function typeInto(field: Locator, text: string): Promise<void> {
  await tabTo(field);
  await field.page().keyboard.type(text);
}

/** Tabs to a link or a button, and presses Enter. */
export async function activate(control: Locator): Promise<void> {
  await tabTo(control);
  await control.page().keyboard.press("Enter");
}
