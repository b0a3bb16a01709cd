from capmkt.commands import app

app(prog_name="capmkt")
