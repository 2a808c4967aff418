// Finding lanes by the words in them.
// These letters have no accent that could be taken off.
const PLAIN = { ı: "i", ł: "l", ø: "o", đ: "d", ð: "d", ħ: "h", ß: "ss", æ: "ae", œ: "oe", þ: "th", ς: "σ" };
// Scripts that have no spaces go by the character.
const WORD = /\p{N}+|[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|\p{L}+/gu;

function wordsOf(text) {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return [...bare].map((letter) => PLAIN[letter] ?? letter).join("").match(WORD) ?? [];
}

// The last word may be unfinished, unless it is a number: Store 1 is not Store 12.
function holds(words, phrase) {
  const last = phrase.length - 1, isOpen = !/\p{N}/u.test(phrase[last]);
  const fits = (word, at) => word === phrase[at] || (at === last && isOpen && word?.startsWith(phrase[at]));
  return words.some((_, start) => phrase.every((_, at) => fits(words[start + at], at)));
}

// A field has `texts`, and in `codes` each row's position among them.
function rowTest(fields, phrase) {
  const found = fields.map((field) => {
    field.words ??= field.texts.map(wordsOf);
    return { codes: field.codes, hits: field.words.map((words) => holds(words, phrase)) };
  }).filter(({ hits }) => hits.includes(true));
  return found.length ? (row) => found.some(({ codes, hits }) => hits[codes[row]]) : null;
}

// Words that stand together somewhere are taken together. A row must pass every test.
function searchTests(fields, query) {
  const words = wordsOf(query), tests = [];
  while (words.length) {
    let length = words.length, test;
    while (!(test = rowTest(fields, words.slice(0, length))) && length > 1) length -= 1;
    tests.push(test ?? (() => false));
    words.splice(0, length);
  }
  return tests;
}
