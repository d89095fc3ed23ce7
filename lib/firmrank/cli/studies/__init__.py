"""`firmrank study NAME`. These modules hold only flags: a study's code is imported when it runs."""

from typer import Typer

from firmrank.cli.studies import labor_demand, putty_clay, rent_sharing, roy_search, wage_setting

app = Typer(help="Run a companion study. Without inputs, it uses its paper's parameters or simulated data.")
app.command("rent-sharing")(rent_sharing.command)
app.command("roy-search")(roy_search.command)
app.command("putty-clay")(putty_clay.command)
app.command("wage-setting")(wage_setting.command)
app.command("labor-demand")(labor_demand.command)
