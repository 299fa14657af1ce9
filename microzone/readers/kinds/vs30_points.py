"""Sites that have a Vs30 and no layers: one site a row."""

from microzone.model.fields import VS30
from microzone.model.phrases import message
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable


def read_vs30_points(table: FieldTable) -> SiteRows:
    table.check_not_merged(VS30)
    sites = group_rows(table, one_row_each=True)
    sites.values["vs30_m_s"] = table.numbers(VS30, required=True)
    table.tell("note", message("finding.vs30_alone"), table.column(VS30))
    return sites
