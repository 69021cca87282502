"""The words by which a column is known to hold statuses, kinds of document, measures or units.

They are English, German, French, Spanish, Dutch and Italian. Each pattern is for text in lower case.
"""

import re


def _any_of(words: str) -> re.Pattern[str]:
    """Return a pattern for any of these whole words. A * stands for more letters, and a _ for a space."""
    patterns = (re.escape(word).replace(r"\*", r"\w*").replace("_", "[ -]?") for word in words.split())
    return re.compile(rf"(?<!\w)(?:{'|'.join(patterns)})(?!\w)")


# Headings of who bought, where and how, and of what sort the item is. Such lines are summed.
PARTY_HEADING = _any_of(
    "custom* client* *kunde* klant* debitor* debiteur* buyer account name ship_to bill_to sold_to vendor "
    "supplier countr* land pays país region* city shop* store outlet filial* branch *site channel market* "
    "location warehouse *lager plant business_unit department sales_person sales_rep salesman carrier "
    "currenc* tax* vat price* unit_cost payment tender zahl* versand* ship*_type ship*_method delivery_type "
    "card_type product_type item_type part_type day_type categor* brand color colour size variant* promo* "
    "descr* note* comment* memo"
)
# What a heading ends with says what it is of: `Customer order status` is a status, and `Entry No.` a number.
STATUS_ENDING = re.compile(r"(status|transaction|movement)$")
NUMBER_ENDING = re.compile(r"\b(no|nr|number|id|date)\.?$|(nummer|datum)$")
# These two are for a heading without its spaces and dots. The second tells the lines of a document apart.
DOCUMENT_HEADING = re.compile(
    r"(sales)?(invoice|inv|order|document|doc|voucher|vch|receipt|bill|billingdoc(ument)?|transaction|beleg"
    r"|rechnungs?|auftrags?|facture|fa[ck]tura|fattura|factuur|pedido|commande|ticket|ref(erence)?)(no|nr|number|num|nummer|id|ref)?"
)
DETAIL_HEADING = re.compile(
    r"serial|imei|^lot|batch|charge|size|colou?r|variant|shipto|line(no|nr|num|id|$)|^pos"
)
KIND_HEADING = _any_of(
    "*status statut état estado stato typ* *typ *type tp tipo kind *art soort nature causale doc* beleg* "
    "movement* mouvement* movimiento* mvt *bewegung* bwa mutatie* entry transaction* *vorgang* action "
    "event* operation* measure* metric* key_figure* kennzahl* values indicator series scenario version "
    "direction sens in_out in/out debit d/c s/h sign cancel* void* return* refund* storn* credit* deleted "
    "test"
)

SALE = _any_of(
    "sale sales sold invoice* shipped ordered out won units qty quantity verkauf abgang rechnung menge "
    "vente* facture sortie quantité venta* factura salida unidades cantidad verkoop factuur aantal vendita "
    "fattura"
)
NO_SALE = _any_of(
    "cancel* void* refund* return returns returned rma credit_note* credit_memo* reject* failed draft "
    "quote* quotation* pending purchas* receipt* receiv* transfer* adjust* scrap* write_off damaged sample* "
    "revenue turnover margin profit forecast* budget* retour* gutschrift* storn* angebot* einkauf *eingang "
    "zugang umbuchung umsatz annul* avoir achat* entrée devis anulad* devoluci* abono compra entrada "
    "importe inkoop creditnota geannuleerd omzet reso acquisto"
)
# These are no sales either, but a customer or a way to pay may be called so.
MAYBE_NO_SALE = _any_of("credit* amount value cost* cogs plan target on_hand stock")
CHANNEL = _any_of(
    "retail wholesale trade web online phone e_mail edi pos store shop counter b2b b2c export domestic"
)

UNIT_HEADING = _any_of(
    "um u.m u/m uom u.o.m udm unit units unité unidad *einheit eenheid me bme bun eun su packag*"
)
PACK_HEADING = _any_of("pack_size case_size per_pack per_case per_box per_unit_of_measure vpe")
SINGLE_UNIT = _any_of("ea each pc pcs piece* unit units single st stk stück pièce* ud uds unidad* stuk stuks")
OTHER_UNIT = _any_of(
    "box boxes bx cs case cases carton* karton ctn pack packs pk dozen dz doz pallet pallets pal pair pairs "
    "set sets roll rolls bag bags caja* doos boîte* colis kg g lb lbs l ml m cm ft"
)


def _heading(words: str, but: str = "") -> re.Pattern[str]:
    """Return a pattern for the headings that have one of these words, and none of the others."""
    return re.compile((f"^(?!.*{_any_of(but).pattern})" if but else "^") + f".*{_any_of(words).pattern}")


# The rest are for the headings of an item table. These words make a quantity something other than stock.
NO_UNITS = (
    "valu* *wert cost* price* amount date days weeks months time cover* turn* ratio no nr number id code"
)
NO_STOCK = (
    "min* max* safety sicherheit* melde* reorder target ideal critical buffer par avg average opening order* "
    "po sold sales reserv* commit* allocat* transit pack box case pallet per multiple class type group moq "
    "eoq break* annual* year* month* week* usage demand forecast status mindest* bestell*"
)
STOCK_HEADING = _heading(
    "*stock stock_level stock_qty on_hand* oh soh qoh inventory *bestand available avail balance bal "
    "unrestricted *voorraad existencia* giacenza estoque labst qty quantity menge lagermenge vorrat "
    "verfügbar* verwendbar disponi* inventario *saldo quantité cantidad in_warehouse remaining stan sklad* "
    "készlet *beholdning lager остат* 库存* 庫存* 在庫* 재고*",
    but=f"{NO_UNITS} {NO_STOCK}",
)
ON_ORDER_HEADING = _heading(
    "on_order open_po* on_po po_qty open_purchase* incoming inbound in_transit due_in bestellt "
    "bestellbestand en_commande in_bestelling",
    but=f"{NO_UNITS} sales customer",
)
RESERVED_HEADING = re.compile(
    r"r[ée]serv|commit|allocat|promised|back.?order|(on|open) (sales|customer) order|comprometid|impegnat"
    r"|outgoing|sales orders|on so\b"
)
MIN_STOCK_HEADING = _heading(
    "min_stock* min._stock minimum_stock* stock_min* min_on_hand minimum_on_hand min_inventory "
    "minimum_inventory critical_qty critical_quantity critical_stock critical_spares insurance_stock "
    "insurance_spares stock_floor mindestbestand minimumvoorraad scorta_minima",
    but=NO_UNITS,
)
PRICE_UNIT_HEADING = re.compile(
    r"^((pric(e|ed|ing)|cost|costing|preis|prijs|pris|prix|precio)[ -]?(units?|per|pro|je|par|por|pour|for"
    r"|base|basis|qty|quantity|menge|factor|multiplier|divisor|uom|lot size|einheit|eenheid|enhet)"
    r"|(uni\w+|qty|quantity) (per|of|for|de|di) pr(ice|ix|ecio|ezzo|eço)|per|pe|peinh)"
    r"( qty| quantity)?( ?\(.*\))?$"
)
PRICE_WORD = re.compile(r"pri[csxj]|pre[icçz]|cost|\bcen[ay]|\bbas[ei]")
ENDED_WORDS = (
    "discont* obsol* eol end_of_life inactive* phas*_out blocked deleted deletion delisted retired auslauf* "
    "gesperrt do_not_order do_not_reorder active aktiv actif activo actief enabled disabled archived lösch* "
    "ausgelistet descontinu* descatalog* stop stopped can_be_purchased purchasable"
)
ENDED_HEADING = _any_of(ENDED_WORDS)
STATUS_HEADING = _any_of(f"{ENDED_WORDS} *status stat state statut état estado stato life_cycle* phase stage")
SUCCESSOR_HEADING = _heading(
    "success* replaced* replacement super*ded* supersession* substituted_by follow_up* follow_on new_item* "
    "new_part* new_sku new_code new_material* new_article* new_number nachfolge* ersetzt* remplac* "
    "reemplaz* sustitu* sostitu* opvolger vervang* superseding use_instead new_p/n",
    but="for of valu* cost* price* date days weeks months years time interval cycle rate qty quantity flag",
)
PREDECESSOR_HEADING = _any_of(
    "replaces supersedes predecessor* old previous former vorgänger* remplace replacement_for successor_of"
)
# A column of other items' codes under such a heading names no successors.
RELATED_HEADING = _any_of(
    "parent* kit* bom assembly used accessor* alt alternat* substitute* equivalent* related cross* group* "
    "famil* master main base variant* component* bundle* pair*"
)
LIKE_HEADING = _any_of("like similar* reference_item ref_item based_on proxy comparable analog* ähnlich*")


def spaced(heading: str) -> str:
    """Return `DocType` and `doc_type` as `doc type`."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])|(?<=^Is)(?=[A-Z])|_", " ", heading).casefold()
