"""The tagging job, which is also the segmenting job and the retag."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.output.retag import Plan
from cixing.corpus.output.sink import SUMMARY
from cixing.models.model import PinnedModel
from cixing.models.store.built_in import folder_of
from cixing.pipelines.runners.local import Local
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.retagging import Retag, finish_here
from cixing.transforms.tag_job import TagJob


def tag(
    inputs: Sequence[str],
    output: str,
    model: str,
    runner: Runner,
    other_outputs: Sequence[str] = (),
    dry_run: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Run `TagCorpus` with these options, and return its summary."""
    pinned = PinnedModel.of(model)
    job = TagJob.of(inputs, output, [folder_of(pinned.url), *other_outputs], **options)
    pinned.ready(job.request)
    if dry_run:
        plan = job.plan(pinned, job.output.open())
        return {"dry_run": True, "shards": plan.shards, "plan": _steps(plan, job.prune)}
    with runner.holding(job.folder):
        retag = Retag.begin(job, "", pinned)
        tasks = len(retag.plan.redo) + len(retag.plan.copies)
        if not tasks:  # only its last step is left, which is not worth a runner's start
            with runner.supervising() as supervision:
                retag.commit(supervision)
        elif tasks == 1 and isinstance(runner.backend, Local) and runner.backend.is_plain:
            with runner.supervising() as supervision:
                runner.backend.call(finish_here, retag, supervision)
        else:
            from cixing.transforms import TagCorpus

            with runner.pipeline("Tagging" if job.request.tags else "Segmenting") as pipeline:
                pipeline | TagCorpus.of(retag)
        return dict(storage.read_json(f"{job.folder}/{SUMMARY}"))


def _steps(plan: Plan, prune: bool) -> list[tuple[str, str, str, str]]:
    """What would be done, to which input and shards, and why."""
    redone = ((shard, reason) for pack, reason in plan.redo for shard in pack)
    retagged = {piece.source for copy in plan.copies if copy.retagged for piece in copy.pieces}
    fates = {
        s: "prune" if prune else "redo" if s in retagged else "keep" for s in sorted(plan.gone)
    }
    return [
        *(("redo", s.file.source, f"shard {s.number}", reason) for s, reason in redone),
        *((fate, source, "all shards", "input has gone") for source, fate in fates.items()),
        *(
            ("prune", old, "all shards", f"input has moved to {new}")
            for old, new in plan.moved.items()
        ),
    ]
