"""`distributions`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.flags import Json
from app.cli.terminal import duration, gain, number, print_json, print_table, say, share
from app.errors import InvalidRequestError
from app.wording import plural

if TYPE_CHECKING:
    from app.schemas.records import Distribution, InstanceSummary
    from app.service import Service

_LATEST = 5


def distributions(
    name: Annotated[
        str | None,
        typer.Argument(help="Show or change this one; all are listed by default.", show_default=False),
    ] = None,
    as_json: Json = False,
    activate: Annotated[
        int | None, typer.Option(metavar="VERSION", min=1, help="Roll back, or forward, to this model.")
    ] = None,
    keep: Annotated[int | None, typer.Option(metavar="N", min=1, help="Keep the latest N instances.")] = None,
    auto_train: Annotated[
        bool | None, typer.Option(help="Whether it retrains as its history grows.", show_default=False)
    ] = None,
    delete: Annotated[
        bool, typer.Option("--delete", help="Delete it, with its instances and models.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before deleting.")] = False,
) -> None:
    """List what has been stored and learned; roll a model back; delete a distribution."""
    from app.decoding import validate
    from app.schemas.records import DistributionList
    from app.schemas.requests import DistributionUpdate
    from app.service import Service
    from app.settings import load_settings

    changes: dict[str, object] = {} if keep is None else {"retention": {"max_instances": keep}}
    changes |= {} if auto_train is None else {"auto_train": auto_train}
    if name is None and (changes or activate or delete):
        raise InvalidRequestError("name the distribution to change: warmmatch distributions NAME ...")
    with Service(load_settings()) as service:
        if name is None:
            listed = DistributionList(distributions=service.distributions.all())
            return print_json(listed.model_dump_json()) if as_json else _print_all(listed.distributions)
        found = service.distributions.get(name)
        if delete:
            if not yes:
                typer.confirm(
                    f"Delete {name!r} and its {plural(found.instances, 'instance')}?", abort=True, err=True
                )
            service.distributions.delete(name)
            return say(f"Deleted {name}.")
        if activate:
            service.models.activate(name, activate)
        if changes:
            service.distributions.update(name, validate(DistributionUpdate, changes))
        found = service.distributions.get(name)
        return print_json(found.model_dump_json()) if as_json else _print_one(found, service)


def _print_all(found: list["Distribution"]) -> None:
    if not found:
        say("Nothing is stored yet. Start with: warmmatch solve FILE --distribution NAME")
        return
    lines = []
    for each in found:
        model = each.active_model
        lines.append(
            [
                each.name,
                f"{model.version}: {model.predictor}" if model else "-",
                each.instances,
                gain(each.live_gain),
                gain(each.gain),
            ]
        )
    print_table(["distribution", "model"], ["instances", "measured gain", "trial gain"], lines)


def _print_latest(instances: list["InstanceSummary"]) -> None:
    if not instances:
        return
    say("")
    print_table(
        ["instance", "start"],
        ["time", "pivots", "searches", "plan changed"],
        (
            [
                each.id,
                each.start,
                duration(each.seconds),
                *map(number, (each.pivots, each.searches)),
                share(each.plan_change),
            ]
            for each in instances
        ),
    )
    say("")


def _print_one(found: "Distribution", service: "Service") -> None:
    from app.cli.answers import measured_gain, print_model

    training = "off" if not found.auto_train else "paused by a rollback" if found.rolled_back else "on"
    say(
        f"{found.name}: {plural(found.instances, 'instance')} in {found.stored_bytes / 1e6:,.1f} MB, "
        f"keeping up to {found.retention.max_instances:,}. Automatic training is {training}."
    )
    say(measured_gain(found.live_gain))
    _print_latest(service.instances.page(found.name, _LATEST).instances)
    if found.active_model is None:
        say("There is no model yet: `warmmatch train` makes one.")
        return
    print_model(found.active_model)
    say("")
    print_table(
        ["version", "predictor", "trained (UTC)"],
        ["instances", "trial gain"],
        (
            [
                f"{model.version} (active)" if model.active else model.version,
                model.predictor,
                f"{model.created_at:%Y-%m-%d %H:%M}",
                model.instances,
                gain(model.evaluation.gain),
            ]
            for model in service.models.all(found.name)
        ),
    )
