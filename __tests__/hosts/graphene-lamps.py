"""A few lamps behind Graphene 2, for graphene.check.ts. The first line printed ends with the URL."""

import json
import logging
from http.server import BaseHTTPRequestHandler, HTTPServer

import graphene

logging.disable(logging.CRITICAL)
ROWS = {str(n): {"id": str(n), "name": f"Lamp {n}", "watts": n * 10} for n in range(1, 6)}


class Maker(graphene.ObjectType):
    id = graphene.ID(required=True)
    name = graphene.String()
    lamps = graphene.List(lambda: Lamp)

    def resolve_lamps(maker, info):
        return [row for row in ROWS.values() if str(int(row["id"]) % 2) == maker["id"]]


class Lamp(graphene.ObjectType):
    id = graphene.ID(required=True)
    name = graphene.String()
    watts = graphene.Int()
    maker = graphene.Field(Maker)

    def resolve_watts(lamp, info):
        if lamp["id"] == "3":
            raise ValueError("The label has worn off.")
        return lamp["watts"]

    def resolve_maker(lamp, info):
        return {"id": str(int(lamp["id"]) % 2), "name": "Lumen"}


class Query(graphene.ObjectType):
    lamp = graphene.Field(Lamp, id=graphene.ID(required=True), resolver=lambda _, info, id: ROWS.get(id))
    lamps = graphene.List(Lamp, resolver=lambda _, info: list(ROWS.values()))
    me = graphene.String(resolver=lambda _, info: info.context["user"])


class Mutation(graphene.ObjectType):
    rename_lamp = graphene.Field(Lamp, id=graphene.ID(required=True), to=graphene.String(required=True))

    def resolve_rename_lamp(_, info, id, to):
        if id in ROWS:
            ROWS[id]["name"] = to
        return ROWS.get(id)


schema = graphene.Schema(query=Query, mutation=Mutation)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["content-length"])))
        result = schema.execute(
            sent["query"],
            variable_values=sent.get("variables"),
            operation_name=sent.get("operationName"),
            context_value={"user": self.headers.get("authorization")},
        )
        self.send_response(400 if result.invalid else 200)
        self.send_header("content-type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(result.to_dict()).encode())

    def log_message(self, *_):
        pass


server = HTTPServer(("127.0.0.1", 0), Handler)
print(f"Serving at http://127.0.0.1:{server.server_port}/graphql", flush=True)
server.serve_forever()
