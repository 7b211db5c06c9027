"""What a report that is open in the browser shows."""


def table(page, name):
    return [row.split("\t") for row in page.locator(f"#{name} tbody tr").all_inner_texts()]


def listed(page):
    return [int(row[0]) for row in table(page, "elements")]


def picture(page, view="view"):
    return page.evaluate(f"document.getElementById('{view}').toDataURL()")
