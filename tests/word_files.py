"""Reads a working group's paper as its readers see it."""

import re

import docx

# A question, a flag, a name with an underscore or a dot (which covers files), code in backticks,
# or a sentence that tells the operator what to do.
FOR_THE_OPERATOR = re.compile(
    r"\?|--[a-z]|`|(?!B_MSY)\b[A-Za-z]\w*_\w+|\b[a-z]{3,}\.[a-z]{3,}|\bconfig\b"
    r"|(?:^|[.:] )(?:Check|Correct|Convert|Supply|Give|Map|Load|Drop|Ask|Extract|Enter|Compare"
    r"|Use(?! of)|Add|See|Recover|Mend|Choose|Leave) "
)


def paragraphs(path):
    return [each.text for each in docx.Document(path).paragraphs]


def tables(path):
    return [
        [[cell.text for cell in row.cells] for row in table.rows]
        for table in docx.Document(path).tables
    ]


def texts(path):
    return paragraphs(path) + [cell for table in tables(path) for row in table for cell in row]


def for_the_operator(found):
    return [text for text in found if FOR_THE_OPERATOR.search(text)]
