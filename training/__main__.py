"""Trains greynet on a long table of yearly series, in Parquet or CSV: unique_id, ds, y."""

from greylab_plugins.pretrained.greynet.network import SHIPPED
from training.command import make_parser, parse, read_corpus, save
from training.fitting import Recipe, train


def main(words: list[str] | None = None) -> None:
    parser = make_parser("python -m training", __doc__, Recipe, SHIPPED)
    parser.add_argument("table")
    parser.add_argument("--validation", help="save the held-out series here, as Parquet")
    parser.add_argument("--no-grey", dest="grey", action="store_false", help="no GM(1,1) at all")
    options, recipe = parse(parser, Recipe, words)
    corpus = read_corpus(options.table)
    if options.validation:
        corpus.validation_table().to_parquet(options.validation, index=False)
    save(train(corpus, recipe), options.out)


if __name__ == "__main__":
    main()
