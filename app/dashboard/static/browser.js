// The browser's globals that the linter, Deno, does not know. Importing them from here lets it go
// on refusing every undefined name.

export const { CSS, document, history, ResizeObserver } = globalThis;
