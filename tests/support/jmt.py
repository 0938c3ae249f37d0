"""Write small files in the layouts of JMVA and JSIM."""

from itertools import pairwise

STRATEGIES = "jmt.engine.NetStrategies"


def tag(element, *content, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    inside = "\n".join(map(str, content))
    return f"<{element}{written}>{inside}</{element}>"


def station(kind, name, times, visits=None, **attributes):
    entry = "servicetimes" if kind == "ldstation" else "servicetime"
    listed = [tag(entry, time, customerclass=c) for c, time in times.items()]
    counted = [tag("visit", (visits or {}).get(c, 1), customerclass=c) for c in times]
    return tag(kind, tag("servicetimes", *listed), tag("visits", *counted), name=name, **attributes)


def jmva(classes, stations, *after, references=""):
    groups = tag("classes", *classes, number=len(classes)), tag("stations", *stations, number=len(stations))
    return tag("model", tag("parameters", *groups, references), *after)


def part(java_class, name, *content, element="subParameter", **attributes):
    return tag(element, *content, classPath=java_class, name=name, **attributes)


def scalar(name, value, java_class="Double", element="subParameter"):
    return part(f"java.lang.{java_class}", name, tag("value", value), element=element)


def array(java_class, name, entries, element="parameter"):
    """By class if `entries` is a mapping."""
    if isinstance(entries, dict):
        entries = [tag("refClass", job_class) + entry for job_class, entry in entries.items()]
    return part(java_class, name, *entries, element=element, array="true")


def timed(distribution, *raw, **values):
    given = [scalar(key.rstrip("_"), value) for key, value in values.items()]
    pair = part(f"jmt.engine.random.{distribution}", distribution), part("Par", "distrPar", *given, *raw)
    return part(f"{STRATEGIES}.ServiceStrategies.ServiceTimeStrategy", "ServiceTimeStrategy", *pair)


def exponential(rate):
    return timed("Exponential", lambda_=rate)


def strategy(group, name, *content):
    return part(f"{STRATEGIES}.{group}.{name}", name, *content)


def probabilities(**shares):
    entries = [
        part("EmpiricalEntry", "EmpiricalEntry", scalar("stationName", name, "String"), scalar("probability", share))
        for name, share in shares.items()
    ]
    return strategy("RoutingStrategies", "EmpiricalStrategy", array("EmpiricalEntry", "all", entries, "subParameter"))


def section(kind, *parameters):
    return tag("section", *parameters, className=kind)


def services(by_class):
    return array(f"{STRATEGIES}.ServiceStrategy", "ServiceStrategy", by_class)


def router(classes, routing=None):
    chosen = dict.fromkeys(classes, routing or strategy("RoutingStrategies", "RandomStrategy"))
    return section("Router", array(f"{STRATEGIES}.RoutingStrategy", "RoutingStrategy", chosen))


def queue(classes, size=-1, rule="drop", put="TailStrategy", extra=""):
    puts = dict.fromkeys(classes, strategy("QueuePutStrategies", put))
    return section(
        "Queue",
        scalar("size", size, "Integer", "parameter"),
        array("java.lang.String", "dropStrategies", dict.fromkeys(classes, scalar("dropStrategy", rule, "String"))),
        part(f"{STRATEGIES}.QueueGetStrategies.FCFSstrategy", "FCFSstrategy", element="parameter"),
        array(f"{STRATEGIES}.QueuePutStrategy", "QueuePutStrategy", puts),
        extra,
    )


def server(name, by_class, kind="Server", servers=1, routing=None, settings="", **waiting):
    count = "" if kind == "Delay" else scalar("maxJobs", servers, "Integer", "parameter")
    service = section(kind, count, services(by_class), settings)
    return tag("node", queue(by_class, **waiting), service, router(by_class, routing), name=name)


def source(by_class):
    sections = section("RandomSource", services(by_class)), section("ServiceTunnel"), router(by_class)
    return tag("node", *sections, name="Source")


SINK = tag("node", section("JobSink"), name="Sink")


def open_class(name, priority=0):
    return tag("userClass", name=name, type="open", priority=priority, referenceSource="Source")


def closed_class(name, customers, reference):
    return tag("userClass", name=name, type="closed", priority=0, customers=customers, referenceSource=reference)


def jsim(paths, *content):
    """`paths` is text such as "A>B>C B>A"."""
    steps = [path.split(">") for path in paths.split()]
    connections = [tag("connection", source=a, target=b) for path in steps for a, b in pairwise(path)]
    return tag("archive", tag("sim", *content, *connections))
