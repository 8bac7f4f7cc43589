import { forgetKey, get, setKey } from "../api.js";
import { h, heading } from "../dom.js";
import { field, form } from "../forms.js";

export default function signIn(proceed) {
  async function check({ key }) {
    setKey(key.trim().replace(/[^ -~]/g, "?")); // A header can hold nothing else.
    try {
      await get("v1/caller");
    } catch (error) {
      forgetKey();
      throw error.status === 401 ? new Error("That key is unknown, or has been revoked.") : error;
    }
    await proceed();
  }
  return h(
    "section.card.narrow",
    heading("Sign in", "An administrator makes keys with: bidprice keys create"),
    form(field("Key", "key", { type: "password", required: true, autofocus: true }, "wide"), "Sign in", check),
  );
}
