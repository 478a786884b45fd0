import { CORPUS, testCorpus } from "../support/corpus.js";

testCorpus(CORPUS);
