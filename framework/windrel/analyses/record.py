"""An answer reduced to plain data, which can be kept on disk or sent between processes."""

from collections.abc import Mapping
from typing import Any

import attrs

from windrel.analyses.answer import Answer, stated_in
from windrel.analyses.verdict import Verdict
from windrel.assumption import Assumption
from windrel.output.table import Table, jsonable


@attrs.frozen(kw_only=True)
class Record(Answer):
    """What an answer showed, without the objects behind it or its figures. `record.beta` reads `data()["beta"]`."""

    content: Mapping[str, Any] = attrs.field(repr=False)

    @classmethod
    def of(cls, answer: Answer, *, brief: bool = False) -> "Record":
        """With `brief`, it has no summary or tables, and only the answer's `brief_data`."""
        return cls.from_json(
            {
                "passed": jsonable(answer.passed),
                "conclusive": bool(answer.conclusive),
                "warnings": list(answer.warnings),
                "data": jsonable(answer.brief_data() if brief else answer.data()),
                "summary": {} if brief else _cells(answer.summary()),
                "rows": [] if brief else _cells(answer.rows()),
                "tables": [] if brief else [_cells(attrs.asdict(table)) for table in answer.tables()],
                "verdicts": [_cells(attrs.asdict(verdict)) for verdict in answer.beta_verdicts()],
                "assumptions": [_cells(attrs.asdict(one)) for one in stated_in(answer)],
            }
        )

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Record":
        """From `content`, which is the stored form."""
        passed, conclusive, warnings = (content[key] for key in ("passed", "conclusive", "warnings"))
        assumptions = tuple(Assumption(**fields) for fields in content.get("assumptions", ()))
        return cls(passed=passed, conclusive=conclusive, warnings=warnings, assumptions=assumptions, content=content)

    def __getattr__(self, name: str) -> Any:
        if name != "content" and name in self.content["data"]:
            return self.content["data"][name]
        raise AttributeError(f"A kept answer has no '{name}'. It holds only what data() shows.")

    def data(self) -> dict[str, Any]:
        return dict(self.content["data"])

    def summary(self) -> dict[str, Any]:
        return dict(self.content["summary"])

    def rows(self) -> list[dict[str, Any]]:
        return list(self.content["rows"])

    def tables(self) -> list[Table]:
        return [Table(**table) for table in self.content["tables"]]

    def beta_verdicts(self) -> list[Verdict]:
        if "verdicts" not in self.content:  # the first release kept none
            return super().beta_verdicts()
        return [Verdict(**fields) for fields in self.content["verdicts"]]


def _cells(value: Any) -> Any:
    """As `jsonable`, but an infinite number stays, since a table shows it."""
    if isinstance(value, Mapping):
        return {str(key): _cells(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_cells(item) for item in value]
    return float(value) if isinstance(value, float) else jsonable(value)
