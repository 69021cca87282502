"""The columns of a plan and of its schedule, in their order."""

from obsinv.items.outputs import MONEY, PERIODS, SHARE, TEXT, UNITS, WHOLE, Output

ITEM = Output("item", type=TEXT)
LOCATION = Output("location", type=TEXT, release=3)
REORDER_POINT = Output(
    "reorder_point", UNITS, "Order if the stock, with what is on order, is at or below this.", WHOLE
)
ORDER_UP_TO = Output("order_up_to", UNITS, "The level that the order from the reorder point reaches.", WHOLE)

PLAN = (
    ITEM,
    Output("order_now", UNITS, "What to order today."),
    Output("next_order_time", PERIODS, "Steady demand: how long until the next order."),
    REORDER_POINT,
    ORDER_UP_TO,
    Output(
        "expected_cost",
        MONEY,
        "All purchases, setups, holding and shortage for the rest of the item's life, less what is sold off "
        "today.",
    ),
    Output("write_off", UNITS, "What you can expect to be left with."),
    Output("saving", MONEY, "How much less that costs than planning as if the item were sure to last."),
    Output(
        "service_level",
        SHARE,
        "Of the demand that an order can still reach, what is served at once.",
        release=2,
    ),
    Output(
        "backlog_cost",
        MONEY,
        "For each unit short: the one given, or the one that the service target implies.",
        release=2,
    ),
    Output("demand_mean", UNITS, "The mean demand of the first period, as planned.", release=2),
    Output("demand_sd", UNITS, "Its sd, with the uncertainty of its level.", release=2),
    Output("write_off_value", MONEY, "The write-off at the unit cost.", release=2),
    Output("warning", type=TEXT, release=2),
    Output("description", type=TEXT, release=3),
    LOCATION,
    Output(
        "grain",
        UNITS,
        "How many units were counted as one, to plan a large volume quickly. 1 is exact.",
        WHOLE,
        3,
    ),
    Output("sell_now", UNITS, "What to sell off today, at the resale value.", release=3),
    Output("order_unlimited", UNITS, "What the order would be with no budget.", release=3),
    Output(
        "uncertainty",
        SHARE,
        "The sd of the true mean demand over the horizon, as a share of the forecast. Given or learnt.",
        release=4,
    ),
    Output("supplier", type=TEXT, release=4),
    Output("stock", UNITS, "What is on hand, less what is reserved.", release=4),
    Output("unit_cost", MONEY, "Today's price of a unit, before any price break.", release=4),
    Output("order_value", MONEY, "What today's order costs, without its setup cost.", release=4),
    Output(
        "cover",
        PERIODS,
        "The stock, what is on order and today's order, over the first period's mean demand that is not "
        "repaired.",
        release=4,
    ),
    Output(
        "chance_enough",
        SHARE,
        "Where today's order is the last: the chance that it, the stock that is kept and what is on order "
        "add up to all the demand of the life.",
        release=4,
    ),
    Output(
        "excess",
        UNITS,
        "What of the stock can be expected never to be used, if it is used first and none is sold off.",
        release=4,
    ),
    Output("excess_value", MONEY, "The excess at the unit cost.", release=4),
    Output("order_before", UNITS, "The order of the earlier plan that --against names.", release=4),
)

SCHEDULE = (
    ITEM,
    Output("time", PERIODS, "When the order is placed."),
    Output("quantity", UNITS, "How much it is."),
    Output("period", "", "The period, with 1 for now.", WHOLE),
    REORDER_POINT,
    ORDER_UP_TO,
    LOCATION,
    Output("demand_mean", UNITS, "The mean demand of each period, as planned.", release=3),
)
