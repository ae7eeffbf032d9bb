// Queries a server that holds ../example.txt. Usage: npm start -- HOST:PORT [--change]

import { randomUUID } from "node:crypto";
import { credentials, Metadata, type ServiceError, status } from "@grpc/grpc-js";
import {
  BatchRequest,
  ChangeRequest,
  DistanceRequest,
  statusToJSON,
  VicinalServiceClient,
} from "./gen/vicinal/v1/vicinal";

const client = new VicinalServiceClient(process.argv[2], credentials.createInsecure());

// Ids stay strings: as a number, this one would turn into its neighbour.
const big = "9007199254740993";

type Unary<Request, Response> = (
  request: Request,
  metadata: Metadata,
  options: { deadline: number },
  done: (error: ServiceError | null, response: Response) => void,
) => unknown;

// One call as a promise, with a deadline: gRPC has none by default.
function call<Request, Response>(method: Unary<Request, Response>, request: Request) {
  return new Promise<Response>((resolve, reject) =>
    method.call(client, request, new Metadata(), { deadline: Date.now() + 10_000 }, (error, response) =>
      error ? reject(error) : resolve(response),
    ),
  );
}

async function main() {
  const pair = { source: "1", target: big, options: undefined };
  console.log("distance:", String((await call(client.distance, pair)).answer!.distance));
  console.log("path:", ...(await call(client.path, pair)).answer!.path);

  const pairs = BatchRequest.create({ sources: ["1", "1", "1"], targets: ["3", "4", "404"] });
  const { columns } = await call(client.batch, pairs);
  console.log("batch:", ...columns!.statuses.map(statusToJSON));

  try {
    await call(client.distance, { ...pair, target: "404" });
  } catch (thrown) {
    const error = thrown as ServiceError;
    if (error.code !== status.NOT_FOUND) throw error;
    console.log(`${error.metadata.get("vicinal-reason")}: ${error.metadata.get("vicinal-node-bin")}`);
  }

  if (process.argv[3] === "--change") {
    const edge = { source: "1", target: big };
    console.log("added:", await distanceAfter(ChangeRequest.create({ add: [edge] })));
    console.log("removed:", await distanceAfter(ChangeRequest.create({ remove: [edge] })));
  }
}

// Makes a change, and reads it back from whichever server answers.
async function distanceAfter(change: ChangeRequest) {
  // With its key, a change that is sent again is applied once.
  const { revision, stamp } = await call(client.change, { ...change, key: randomUUID() });
  const options = { atLeast: revision, stamp };
  const request = DistanceRequest.create({ source: "1", target: big, options });
  return String((await call(client.distance, request)).answer!.distance);
}

main().finally(() => client.close());
