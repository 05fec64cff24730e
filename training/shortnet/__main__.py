"""Trains shortnet on long tables, in Parquet or CSV: unique_id, ds, y. Dates give the period."""

from greylab_plugins.pretrained.shortnet.network import SHIPPED
from training.command import make_parser, parse, read_corpus, save
from training.shortnet.fitting import Recipe, train


def main(words: list[str] | None = None) -> None:
    parser = make_parser("python -m training.shortnet", __doc__, Recipe, SHIPPED)
    parser.add_argument("tables", nargs="+")
    options, recipe = parse(parser, Recipe, words)
    save(train([read_corpus(table) for table in options.tables], recipe), options.out)


if __name__ == "__main__":
    main()
