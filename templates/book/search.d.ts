/** Each page's address, title and words. The book writes it in front of search.js. */
declare const PAGES: [string, string, string][];
