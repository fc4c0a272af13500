import { createTheme, type CSSVariablesResolver } from "@mantine/core";

export const theme = createTheme({
  primaryColor: "indigo",
  primaryShade: 7,
  defaultRadius: "md",
  respectReducedMotion: true,
  cursorType: "pointer",
  colors: {
    dark: ["#dde0e6", "#c3c8d1", "#a0a7b4", "#7c8492", "#3a404c", "#2e333d", "#232730", "#1a1d24", "#15171d", "#121419"],
  },
  headings: {
    fontWeight: "650",
    sizes: { h1: { fontSize: "1.5rem" }, h2: { fontSize: "1rem", lineHeight: "1.6" }, h3: { fontSize: "0.875rem" } },
  },
  components: {
    Anchor: { defaultProps: { inherit: true } },
    Modal: {
      defaultProps: { closeButtonProps: { "aria-label": "Close" }, closeOnClickOutside: false },
      styles: { title: { fontWeight: 650 } },
    },
    Notification: { defaultProps: { withBorder: true, closeButtonProps: { "aria-label": "Dismiss" } } },
    NumberInput: { defaultProps: { hideControls: true } },
    PasswordInput: { defaultProps: { visibilityToggleButtonProps: { "aria-label": "Show what is typed", tabIndex: 0 } } },
  },
});

/** Mantine's own quiet, link and error colours fall short of WCAG AA's contrast. */
export const readableColors: CSSVariablesResolver = () => {
  const both = { "--mantine-color-error": "var(--bad-text)", "--mantine-color-placeholder": "var(--mantine-color-dimmed)" };
  return {
    variables: {},
    light: {
      ...both,
      "--mantine-color-text": "#1a1d24",
      "--mantine-color-dimmed": "#5a626e",
      "--mantine-color-anchor": "#364fc7",
    },
    dark: { ...both, "--mantine-color-dimmed": "#a0a7b4", "--mantine-color-anchor": "#9fb2ff" },
  };
};
