// The daemon serves languages.js from its table of languages.

/** Each language's title, by its name. */
export const LANGUAGES: Record<Language, string>;
/** The same for all that a job can be written in, which includes documents. */
export const SPOKEN: Record<Language, string>;
/** The bytes of a job to start from. */
export const SAMPLES: Record<Language, number[]>;
export const FIRST_SAMPLE: Language;
/** All titles, as a sentence lists them. */
export const ANY_LANGUAGE: string;
