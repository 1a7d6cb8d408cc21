// The analyser's Markdown as elements. It puts a program's text in code spans; the sanitizer is a second fence.

import purify from "dompurify";
import { marked } from "marked";

const ALLOWED = {
  ALLOWED_TAGS: ["p", "br", "hr", "h1", "h2", "h3", "h4", "strong", "em", "code", "pre", "ul", "ol", "li", "table", "thead", "tbody", "tr", "th", "td"],
  ALLOWED_ATTR: [],
};

export function sanitize(html: string): string {
  return purify.sanitize(html, ALLOWED);
}

export function fromMarkdown(text: string): DocumentFragment {
  return purify.sanitize(marked.parse(text, { async: false }), { ...ALLOWED, RETURN_DOM_FRAGMENT: true }) ?? new DocumentFragment();
}

/** A message, with what it has between backticks as code. Nothing else in it is markup. */
export function fromMessage(message: string): (Node | string)[] {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? Object.assign(document.createElement("code"), { textContent: part }) : part));
}
