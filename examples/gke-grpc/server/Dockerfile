FROM node:22-slim
WORKDIR /app
COPY package.json ./
RUN npm install --omit=dev --ignore-scripts
COPY server.js *.proto ./

# Mount the certificates, and name them in TLS_CERT_FILE, TLS_KEY_FILE and TLS_CLIENT_CA_FILE.
ENV BIND_ADDRESS=0.0.0.0 PORT=8443 HEALTH_PORT=8444
EXPOSE 8443 8444
# A number, so that Kubernetes can verify runAsNonRoot.
USER 1000
CMD ["node", "server.js"]
