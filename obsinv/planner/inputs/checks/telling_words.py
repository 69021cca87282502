"""The words by which a column is known to hold statuses, kinds of document, measures or units.

They are English, German, French, Spanish, Dutch and Italian. Each pattern is for text in lower case.
"""

import re


def _any_of(words: str) -> re.Pattern[str]:
    """Matches a whole word of these. A * stands for any further letters, and a _ for a space."""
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
    r"|rechnungs?|auftrags?|facture|factura|fattura|factuur)(no|nr|number|num|nummer|id|ref)?"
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
