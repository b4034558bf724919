-- Accepts every event: what chooses the events to export when no analysis is named.
return require("perigee").analysis { name = "everything" }
