// Asks for an API key, and calls `proceed` once the service accepts it.

import { forgetKey, get, setKey, UNAUTHORIZED } from "../api.js";
import { h, heading } from "../dom.js";
import { field, form } from "../forms.js";

// A header cannot hold these. They are replaced, so that the service refuses the key as unknown.
const NOT_PRINTABLE_ASCII = /[^ -~]/g;

export default function signIn(proceed) {
  async function check({ key }) {
    setKey(key.trim().replace(NOT_PRINTABLE_ASCII, "?"));
    try {
      await get("v1/caller");
    } catch (error) {
      forgetKey();
      if (error.status !== UNAUTHORIZED) throw error;
      throw new Error("That key is unknown, or has been revoked.");
    }
    await proceed();
  }

  const attributes = { type: "password", required: true, autofocus: true };
  return h(
    "section.card.narrow",
    heading("Sign in", "An administrator makes keys with: bidprice keys create"),
    form(field("Key", "key", attributes, "wide"), "Sign in", check),
  );
}
