"""The words by which headings are understood."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


CAPACITY = _words("capacity capacities kapazität capacité capacidad")
SUPPLY = CAPACITY | _words("supply supplies available availability stock angebot offre oferta")
DEMAND = _words(
    "demand demands demanded requirement requirements required need needs needed "
    "bedarf nachfrage demande demanda"
)
MASS = SUPPLY | DEMAND
OF_MASS = {"supply": SUPPLY, "demand": DEMAND}
# These name a task or a department as readily as a mass.
DEPARTMENT = _words("stock supplies requirements")
EVERYDAY_MASS = DEPARTMENT | _words("available availability need needs needed required requirement")
SUPPLIER = _words(
    "from source sources origin supplier suppliers plant plants factory factories warehouse warehouses depot "
    "depots mill mine farm"
)
# These head masses only with more evidence.
MASS_HINT = MASS | _words(
    "order orders ordered output production inventory quantity qty amount units places seats slots quota "
    "limit max maximum wanted requested sales consumption headcount vacancies openings"
)
POINT_MASS = MASS | _words("mass weight quantity qty amount count")
MOST = _words("max maximum upper most höchstens")
LEAST = _words("min minimum least lower mindestens")

COST = _words(
    "cost costs price weight distance dist time duration minutes score value profit rate "
    "kosten preis coût costo"
)
MEASURE = _words("km kms miles metres meters length hours mins seconds eta eur usd gbp")
PRICE = _words("cost costs price penalty loss kosten preis coût costo")
SCORE = _words(
    "score scores profit profits benefit benefits utility rating ratings similarity affinity revenue reward "
    "rewards payoff gain satisfaction happiness suitability compatibility productivity efficiency "
    "sales earnings income savings yield performance effectiveness aptitude quality iou confidence "
    "gewinn nutzen bénéfice beneficio"
)
# These speak of scores over a column of numbers, but may be anything in a title.
SCORE_HINT = SCORE | _words("match fit overlap probability likelihood margin points marks votes stars")

ROW = _words("row rows from source src origin supplier worker agent driver plant factory warehouse i")
COLUMN = _words("col cols column columns to target dst dest destination customer task job j")
# A heading that ends in one of these is over numbers that name something.
NUMBERING = _words(
    "id ids uid no nr num number nummer numéro número personalnummer zip zipcode postcode phone matricule"
)
ID = ROW | COLUMN | _words("id ids name names label index key code no nr number person employee course team")
# What rows and columns may be called in a message, with a regular plural.
NOUN = _words(
    "source origin supplier plant factory warehouse depot mill mine farm hub worker agent driver employee team "
    "reviewer judge referee student pupil teacher tutor nurse doctor volunteer machine vehicle car cab van truck "
    "courier destination target customer shop store market city site hospital school task job shift project course "
    "paper submission entry order rider room slot"
)
# These are written in one word with a numbering, as in `empid`.
NUMBERED = ID | _words("emp user staff student member roll serial badge vehicle store depot site order item")
# What may be listed beside a name, and is no cost.
ATTRIBUTE = _words("age year grade level seniority salary wage badge ref ext ssn")
# These may be that, or a task.
ATTRIBUTE_HINT = ATTRIBUTE | _words("years experience tenure rate payroll extension dept room rank priority")
# What may be worked out from a line's costs, and listed after them.
MEAN = _words("average avg mean median")
EXTREME = _words("min minimum lowest highest best worst")
STATISTIC = MEAN | EXTREME | _words("all overall")

# Words that leave a mass a mass, as in `Daily capacity, pallets`.
QUALIFIER = (
    ROW
    | COLUMN
    | _words(
        "total grand max maximum hourly daily weekly monthly yearly annual per in of hour day week month year "
        "unit units qty quantity amount t kg tons tonnes pallets boxes cases pcs litres liters hours mw kwh"
    )
)
QUANTITY = _words("amount amounts quantity qty units flow volume")
# Words that leave a limit one on the mass, as in `Min load` and `At most`.
LOAD = _words(
    "at bound load loads workload size fill throughput shipment shipments delivery deliveries assignments papers "
    "reviews reviewers students pupils people staff workers tasks jobs shifts number no of per"
)
PAIR = _words("pair pairs lane route arc edge link")
CEILING = CAPACITY | MOST | _words("cap limit")
PINNED = _words("pinned locked forced")
YES = _words("yes y true x ja oui sí wahr vrai ✓ ✔")
NO = _words("no n false nein non falsch faux")
# One of these is seldom paired twice with the same partner.
ONCE = _words("reviewer referee judge juror examiner student pupil applicant candidate paper submission")
BOUNDED = MASS_HINT | QUALIFIER | QUANTITY | LOAD | PAIR | _words("reviewer paper shop store class group")
# Words that leave an axis an axis, as in `x_coord`.
AXIS_QUALIFIER = _words("coord coordinate pos position loc location point centroid centre center utm m km")
TOTAL = _words("total totals subtotal sum summe gesamt")
REMARK = _words("note notes comment comments remark remarks")
CHOICE = _words(
    "choice choices preference preferences pref pick wish priority rank wahl wunsch choix vœu opción"
)
RANKING = CHOICE | _words("ranking rankings ranked")
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
