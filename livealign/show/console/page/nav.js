// The links between the pages. To add a page, add a line.
import { byId, make } from "./dom.js";

const OPERATORS = { "/": "Run", "/rehearse": "Rehearse" };
const AUDIENCES = { "/text": "Text only", "/video": "Video", "/score": "Score" };

/** The audience's pages open apart, at an address that can only watch. @param {string} watch */
export function showLinks(watch) {
  const ours = Object.entries(OPERATORS).map(([path, textContent]) => {
    const ariaCurrent = path === location.pathname ? "page" : null;
    return make("a", { href: path + location.search, textContent, ariaCurrent });
  });
  const theirs = Object.entries(AUDIENCES).map(([path, textContent]) =>
    make("a", { href: `${path}?watch=${watch}`, textContent, target: "_blank" }),
  );
  byId("links").replaceChildren(...ours, ...theirs);
}
