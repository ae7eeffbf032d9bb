// Queries a server that holds ../example.txt. Usage: npm start -- HOST:PORT

import { credentials, Metadata, type ServiceError, status } from "@grpc/grpc-js";
import { statusToJSON, VicinalServiceClient } from "./gen/vicinal/v1/vicinal";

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

  const pairs = { sources: ["1", "1", "1"], targets: ["3", "4", "404"], path: false, options: undefined };
  const { columns } = await call(client.batch, pairs);
  console.log("batch:", ...columns!.statuses.map(statusToJSON));

  try {
    await call(client.distance, { ...pair, target: "404" });
  } catch (thrown) {
    const error = thrown as ServiceError;
    if (error.code !== status.NOT_FOUND) throw error;
    console.log(`${error.metadata.get("vicinal-reason")}: ${error.metadata.get("vicinal-node-bin")}`);
  }
}

main().finally(() => client.close());
