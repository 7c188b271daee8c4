"""Everyday shapes of asynchronous code, with about n pending calls each.

The tasks of a shape do not commute, or not all of them, and its goal needs an invariant that the
text does not state. Each faulty twin has one slip that only some orders show.
"""

from program import OPENED, Program


def each(procedure: str, n: int) -> list[str]:
    return [f"{procedure}({i})" for i in range(1, n + 1)]


def once(n: int, faulty: bool) -> Program:
    items = [
        "event connect() { before ..{no connect()}; }",
        "event query(client: int) { before .. connect() ..; }",
        "serve(c) { if !up { connect(); first = c; up = true; } assert first > 0; query(c); }",
    ]
    about = "Lazy initialisation by whoever comes first."
    program = Program(about, items, ["up: bool; first;"], each("serve", n), "ensures first > 0;")
    if faulty:
        program.add_fault("drop() { if first == 2 { up = false; } }", "drop()")
    return program


def minmax(n: int, faulty: bool) -> Program:
    lower = "if seen == 0 || v < least { least = v; }"
    higher = "if seen == 0 || v > most { most = v; }"
    items = [f"note(v) {{ {lower} {'else ' * faulty}{higher} seen = seen + 1; }}"]
    setup = [
        "least; most; seen; watched;",
        "watched = *;",
        *(f"var r{i} = *;" for i in range(1, n)),
    ]
    calls = ["note(watched)", *(f"note(r{i})" for i in range(1, n))]
    goal = "ensures least <= watched && watched <= most;"
    return Program("The range of unknown readings.", items, setup, calls, goal)


def ring(n: int, faulty: bool) -> Program:
    funds = [1 if i == 1 else 10 for i in range(n)]
    program = Program("n accounts, each of which pays the next if it can.", [], [])
    program.setup = [f"b{i};" for i in range(n)] + [f"b{i} = {funds[i]};" for i in range(n)]
    for i in range(n):
        payer, payee = f"b{i}", f"b{(i + 1) % n}"
        test = f"{payer} > 0" if faulty and i == 1 else f"{payer} >= v"
        transfer = f"{payer} = {payer} - v; {payee} = {payee} + v;"
        program.items.append(f"send{i}(v) {{ if {test} {{ {transfer} }} }}")
        program.calls.append(f"send{i}({6 + i % 7})")
    claims = [" + ".join(f"b{i}" for i in range(n)) + f" == {sum(funds)}"]
    program.goal = f"ensures {' && '.join(claims + [f'b{i} >= 0' for i in range(n)])};"
    if faulty:
        program.add_fault("inspect() { assert b1 >= 0; }", "inspect()")
    return program


def queue(n: int, faulty: bool) -> Program:
    room, readers = max(1, n // 4), n // 2
    store = "{ held = held + 1; added = added + 1; top = v; }"
    items = [
        f"offer(v) {{ if held < {room + faulty} {store} else {{ refused = refused + 1; }} }}",
        "poll() { if held > 0 { held = held - 1; taken = taken + 1; } }",
    ]
    calls = each("offer", n - readers) + ["poll()"] * readers
    goal = f"ensures taken <= added && held <= {room} && added + refused == {n - readers};"
    return Program("A bounded buffer.", items, ["held; added; taken; refused; top;"], calls, goal)


def quorum(n: int, faulty: bool) -> Program:
    majority = n // 2 + 1
    blocking = n - majority + 1 - faulty
    items = [
        "event accept(); event reject();",
        f"ballot() {{ if * {{ pro = pro + 1; if pro == {majority} {{ accept(); }} }}",
        f"  else {{ con = con + 1; if con == {blocking} {{ reject(); }} }} }}",
    ]
    goal = "during ~ (accept() | reject()) ~;"
    return Program("Free votes and one decision.", items, ["pro; con;"], ["ballot()"] * n, goal)


def forloop(n: int, faulty: bool) -> Program:
    setup = ["ended;", f"var k = {int(faulty)};", f"while k < {n} {{ !job(); k = k + 1; }}"]
    about = "A loop without an invariant spawns n jobs."
    return Program(about, ["job() { ended = ended + 1; }"], setup, goal=f"ensures ended == {n};")


def mutex(n: int, faulty: bool) -> Program:
    items = [
        "enter(t) { if owner == 0 { owner = t; inside = inside + 1; assert inside == 1; } }",
        "leave(t) { if owner == t { owner = 0; inside = inside - 1; } }",
    ]
    calls = each("enter", n // 2) + each("leave", n // 2)
    program = Program("A lock that knows its owner.", items, ["owner; inside;"], calls)
    if faulty:
        program.add_fault("expire() { if owner == 2 { owner = 0; } }", "expire()")
    return program


def rwlock(n: int, faulty: bool) -> Program:
    items = [
        "share(t) { if writer == 0 { readers = readers + 1; reader = t; } }",
        "unshare() { if readers > 0 { assert writer == 0; readers = readers - 1; } }",
        f"seize(t) {{ if writer == 0 && readers <= {int(faulty)} {{ writer = t; }} }}",
        "cede(t) { if writer == t { assert readers == 0; writer = 0; } }",
    ]
    calls = [*each("share", n // 4), *["unshare()"] * (n // 4)]
    calls += each("seize", n // 4) + each("cede", n // 4)
    return Program("Many readers or one writer.", items, ["readers; reader; writer;"], calls)


def cache(n: int, faulty: bool) -> Program:
    stale = "if key != 2 { valid = false; }" if faulty else "valid = false;"
    items = [
        "get(k) {",
        "  if valid && key == k { hits = hits + 1; }",
        "  else { key = k; value = 3 * k + version; valid = true; misses = misses + 1; }",
        "  assert value == 3 * k + version;",
        "}",
        f"update() {{ version = version + 1; {stale} }}",
    ]
    reads = n - n // 4
    calls = [f"get({i // 2 + 1})" for i in range(reads)] + ["update()"] * (n // 4)
    setup = ["valid: bool; key; value; version; hits; misses;"]
    return Program(
        "A cache of one entry.", items, setup, calls, f"ensures hits + misses == {reads};"
    )


def election(n: int, faulty: bool) -> Program:
    items = [
        f"stand(node) {{ if node > leader + {int(faulty)} {{ leader = node; terms = terms + 1; }} }}",
    ]
    goal = f"ensures leader == {n} && 1 <= terms && terms <= leader;"
    return Program("The highest node wins.", items, ["leader; terms;"], each("stand", n), goal)


def bucket(n: int, faulty: bool) -> Program:
    refills = max(n // 3, min(n - 1, 5))
    items = [
        "spend(c) { if tokens >= c { tokens = tokens - c; spent = spent + c; } }",
        f"refill() {{ tokens = tokens + 5; if tokens > {20 + 4 * faulty} {{ tokens = 20; }} }}",
    ]
    calls = [f"spend({1 + i % 9})" for i in range(n - refills)] + ["refill()"] * refills
    goal = f"ensures 0 <= tokens && tokens <= 20 && spent <= {20 + 5 * refills};"
    return Program("A token bucket.", items, ["tokens; spent;", "tokens = 20;"], calls, goal)


def sequence(n: int, faulty: bool) -> Program:
    items = [
        f"receive(s) {{ if s {'>=' if faulty else '=='} last + 1 {{ last = s; passed = passed + 1; }}",
        "  else { dropped = dropped + 1; } }",
    ]
    goal = f"ensures passed == last && passed + dropped == {n} && last >= 1;"
    about = "Packets are passed on only in the order of their numbers."
    return Program(about, items, ["last; passed; dropped;"], each("receive", n), goal)


def refcount(n: int, faulty: bool) -> Program:
    items = [
        "event free() { before ..{no free()}; }",
        "event touch(user: int) { before ..{no free()}; }",
        "finish(u) { touch(u); last = u; refs = refs - 1; if refs == 0 { free(); } }",
    ]
    setup, goal = ["refs; last;", f"refs = {n};"], "during .. free() ..;"
    program = Program("The last user frees.", items, setup, each("finish", n), goal)
    if faulty:
        program.add_fault("evict() { if last == 2 { refs = refs - 1; } }", "evict()")
    return program


def barrier(n: int, faulty: bool) -> Program:
    items = [
        "event proceed();",
        "arrive(part) {",
        "  sum = sum + part; here = here + 1;",
        f"  if here == {n - faulty} {{ assert sum >= {n * (n + 1) // 2 - faulty * (n - 1)}; proceed(); }}",
        "}",
    ]
    about = "The last to arrive sees all parts."
    return Program(about, items, ["sum; here;"], each("arrive", n), "during ~ proceed() ~;")


def breaker(n: int, faulty: bool) -> Program:
    items = [
        "event trip(); event mend();",
        "request(r) { if !broken { served = r;",
        "  if * { failures = 0; } else { failures = failures + 1; }",
        "  if failures == 3 { broken = true; trip(); } } }",
        f"probe() {{ if broken {'|| failures == 2 ' * faulty}{{ broken = false; failures = 0; mend(); }} }}",
    ]
    calls = each("request", n - n // 4) + ["probe()"] * (n // 4)
    goal = "during ~ (trip() ~ mend() ~)* (trip() ~)?; ensures failures <= 3;"
    return Program("A circuit breaker.", items, ["broken: bool; failures; served;"], calls, goal)


def batch(n: int, faulty: bool) -> Program:
    items = [
        "append(v) { buffered = buffered + v; size = size + 1;",
        "  if size == 8 { stored = stored + buffered; buffered = 0; size = 0; } }",
    ]
    goal = f"ensures stored + buffered == {n * (n + 1) // 2} && size == {n % 8};"
    about = "Writes are flushed eight at a time."
    program = Program(about, items, ["stored; buffered; size;"], each("append", n), goal)
    if faulty:
        program.add_fault("trim() { if size == 7 { buffered = 0; } }", "trim()")
    return program


def stock(n: int, faulty: bool) -> Program:
    items = [
        "ship(q) { assert reserved >= q; reserved = reserved - q; sold = sold + q; }",
        f"order(q) {{ if shelf >= q - {int(faulty)} {{ shelf = shelf - q; reserved = reserved + q; !ship(q); }} }}",
    ]
    setup = ["shelf; reserved; sold;", f"shelf = {2 * n};"]
    goal = f"ensures reserved == 0 && sold <= {2 * n};"
    return Program("Orders reserve, and ship later.", items, setup, each("order", n), goal)


def register(n: int, faulty: bool) -> Program:
    late = " else { if t + 1 == stamp { value = v; } }" * faulty
    items = [f"merge(t, v) {{ if t > stamp {{ stamp = t; value = v; }}{late} }}"]
    calls = [f"merge({i}, {i * i % 1009})" for i in range(1, n + 1)]
    goal = f"ensures value == {n * n % 1009};"
    return Program("The last writer wins, by time stamps.", items, ["stamp; value;"], calls, goal)


def auction(n: int, faulty: bool) -> Program:
    runner_up = "" if faulty else " else { if a > price { price = a; } }"
    items = [f"bid(a) {{ if a > best {{ price = best; best = a; }}{runner_up} }}"]
    goal = f"ensures best == {n} && price == {n - 1};"
    return Program("The winner pays the second bid.", items, ["best; price;"], each("bid", n), goal)


def tickets(n: int, faulty: bool) -> Program:
    items = [
        "event hand(t: int) { before ..{no hand(t)}; }",
        "event show(t: int) { before .. hand(t) ..; }",
        "take() { last = last + 1; hand(last); }",
        f"next(d) {{ if shown < last + {int(faulty)} {{ shown = shown + 1; desk = d; show(shown); }} }}",
    ]
    calls = ["take()"] * (n // 2) + [f"next({1 + i % 3})" for i in range(n // 2)]
    about = "Each ticket is handed out once, and only then shown."
    return Program(about, items, ["last; shown; desk;"], calls)


def terms(n: int, faulty: bool) -> Program:
    items = [
        "event vote(t: int) { before ..{no vote(t)}; }",
        f"ask(t, c) {{ if t {'!=' if faulty else '>'} term {{ term = t; chosen = 0; }}",
        "  if t == term && chosen == 0 { chosen = c; vote(t); } }",
    ]
    calls = [f"ask({1 + i // 3}, {1 + i % 3})" for i in range(n)]
    return Program("At most one vote in each term.", items, ["term; chosen;"], calls)


def rows(n: int, faulty: bool) -> Program:
    mine = "owner[r] != 0 || t == 2" if faulty else "owner[r] == t"
    items = [
        "var owner: map<int, int>; var users: map<int, int>;",
        "grab(r, t) { if owner[r] == 0 { owner[r] = t; users[r] = users[r] + 1;",
        "  assert users[r] == 1; } }",
        f"free(r, t) {{ if {mine} {{ owner[r] = 0; users[r] = users[r] - 1; }} }}",
    ]
    pairs = [f"({t % (n // 4)}, {t})" for t in range(1, n // 2 + 1)]
    calls = [procedure + pair for procedure in ("grab", "free") for pair in pairs]
    return Program("A lock for each row of a table.", items, [], calls)


def credit(n: int, faulty: bool) -> Program:
    fits = "left > 0" if faulty else "s <= left"
    items = [
        f"emit(s) {{ if s > 0 && {fits} {{ left = left - s; out = out + s; }} assert out <= window; }}",
        "ack(s) { if s > 0 && s <= out { out = out - s; left = left + s; } }",
    ]
    setup = ["window; left; out;", "window = *; assume window >= 100; left = window;"]
    setup += [f"var s{i} = *; assume s{i} <= 100;" for i in range(n)]
    calls = [f"{'ack' if i % 3 == 0 else 'emit'}(s{i})" for i in range(n)]
    return Program("Flow control with unknown sizes.", items, setup, calls, "ensures left >= 0;")


def modules(n: int, faulty: bool) -> Program:
    program = Program("n independent modules, each with three contracts.", [OPENED], [], goal="")
    for i in range(1, n + 1):
        count, late = f"uses{i}", "!" * (faulty and i == n // 2)
        program.items += [
            f"var {count};",
            f"store{i}(f) {{ write(f); {count} = {count} + 1; }}",
            f"end{i}(f) {{ close(f); }}",
            f"beat{i}() {{ {count} = {count} + 2; }}",
            f"run{i}(f) {{ open(f); !end{i}(f); !beat{i}(); {late}store{i}(f); }}",
            f"contract store{i} {{ before opened(f); during write(f) ~;",
            f"  ensures {count} == old({count}) + 1; }}",
            f"contract end{i} {{ before opened(f); during close(f) ~; }}",
            f"contract run{i} {{ during open(f) .. close(f) ~;",
            f"  ensures {count} == old({count}) + 3; }}",
        ]
        program.calls.append(f'run{i}("f{i}")')
    program.goal = " ".join(f"ensures uses{i} == 3;" for i in range(1, n + 1))
    return program


def depth(n: int, faulty: bool) -> Program:
    program = Program("n layers of calls, each with a global of its own.", [], [f"layer{n}();"])
    for i in range(1, n + 1):
        below = f" layer{i - 1}();" * (i > 1)
        program.items += [
            f"var mark{i}; layer{i}() {{{below} mark{i} = {i + (faulty and i == n // 2)}; }}",
            f"contract layer{i} {{ ensures mark{i} == {i}; }}",
        ]
    return program


def befores(n: int, faulty: bool) -> Program:
    clauses = " ".join(f"before .. ready({i}) ..;" for i in range(n))
    items = ["event ready(part: int);", "go() { skip; }", f"contract go {{ {clauses} }}"]
    setup = [f"ready({i});" for i in range(n) if not (faulty and i == n // 2)]
    return Program("One contract with n `before` clauses.", items, [*setup, "go();"])


EVERYDAY = (
    *(once, minmax, ring, queue, quorum, forloop, mutex, rwlock, cache, election),
    *(bucket, sequence, refcount, barrier, breaker, batch, stock, register, auction),
    *(tickets, terms, rows, credit),
)
